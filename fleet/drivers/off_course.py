from uuid import UUID

from django.db import transaction

from fleet.missions import active_mission, lock_region, withdraw
from fleet.models import Drone


@transaction.atomic
def report_off_course(*, drone: Drone, mission_id: UUID) -> None:
    """The drone is far from this mission's path. Without a mission, it is fitted a new one."""
    lock_region(drone.region_id)
    mission = active_mission(drone)
    if mission and mission.pk == mission_id:
        withdraw(drone=drone)
