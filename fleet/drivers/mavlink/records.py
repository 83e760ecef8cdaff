"""What only this driver has to store. Each is posted to a mailbox, like a report."""

from typing import Any
from uuid import UUID

from django.db import transaction

from fleet import reports
from fleet.missions import lock_region
from fleet.models import Drone, MavlinkMemory

REFUSED = "Grounded: it cannot fly its mission."


def store_memory(*, drone: Drone, state: dict[str, Any]) -> None:
    MavlinkMemory.objects.update_or_create(drone=drone, defaults={"state": state})


@transaction.atomic
def report_refusal(*, drone: Drone, mission_id: UUID, reason: str) -> None:
    """Its tasks go back to the pool, and it is called home."""
    lock_region(drone.region_id)
    if Drone.objects.filter(pk=drone.pk, duty=Drone.Duty.ACTIVE).update(duty=Drone.Duty.GROUNDED):
        reports.report_notice(drone=drone, notice=f"{REFUSED} {reason}")
        reports.report_off_course(drone=drone, mission_id=mission_id)
