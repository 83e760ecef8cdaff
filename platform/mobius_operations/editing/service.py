"""A drone's service interval, and its services."""

from typing import Any

from django.core.exceptions import ValidationError

from fleet.models import Drone
from mobius_core import clock
from mobius_operations.editing.rows import assign, reread, store
from mobius_operations.models import ServicePlan
from mobius_operations.records.wear import in_all, plans_of
from scheduling.changes import log_change
from scheduling.rounds.dispatch import command
from tenants.models import User


def change_service_plan(*, drone: Drone, user: User | None, **values: Any) -> ServicePlan:
    with command(drone.region_id) as region:
        plan, _ = ServicePlan.objects.get_or_create(drone=reread(region.drones.all(), drone))
        edits = assign(plan, values)
        if plan.serviced_at and plan.serviced_at > clock.now():
            raise ValidationError({"serviced_at": "This is in the future."})
        store(plan, edits, kind="service plan of", region=region, user=user)
    return plan


def record_service(*, drone: Drone, user: User | None) -> None:
    """Its interval starts again. The log of changes keeps each service."""
    with command(drone.region_id) as region:
        drone = reread(region.drones.all(), drone)
        (wear,) = in_all(plans_of([drone]))
        ServicePlan.objects.update_or_create(drone=drone, defaults={"serviced_at": clock.now()})
        subject = f"Serviced {drone}, at {wear.hours:.1f} hours and {wear.cycles} cycles"
        log_change(user=user, region=region, subject=subject)
