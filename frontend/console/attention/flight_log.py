"""What the flight log shows: a breached reserve, and a drone that is due for service."""

from collections.abc import Iterator
from datetime import timedelta

from django.urls import reverse

from fleet.logbook import Trouble
from fleet.models import Drone, Region
from frontend.console.attention.matter import Matter
from mobius_core import clock, local_time
from mobius_operations.models import Incident, ServicePlan
from mobius_operations.records.wear import since_service

BREACH_SHOWN = timedelta(days=1)  # as a serious matter, it then stays until it is acknowledged


def breached_reserves(region: Region) -> Iterator[Matter]:
    recent = Incident.objects.filter(kind=Trouble.RESERVE, time__gt=clock.now() - BREACH_SHOWN)
    own = recent.filter(flight__region_id=region.pk).select_related("flight")
    for breach in own.defer("flight__track"):
        flight = breach.flight
        yield Matter(
            "error",
            f"{_name(flight.drone_name, flight.simulated)} breached its reserve",
            f"{breach.text} The flight ended on {local_time.minute(breach.time, region.zone)}.",
            reverse("console:flight", args=[region.pk, flight.pk]),
            region,
            key=f"reserve:{flight.pk}",
            is_event=True,
        )


def services(region: Region) -> Iterator[Matter]:
    plans = ServicePlan.objects.filter(drone__region=region).exclude(drone__duty=Drone.Duty.RETIRED)
    with_interval = plans.exclude(every_h=None, every_cycles=None).select_related("drone")
    for wear in since_service(list(with_interval.order_by("drone__name"))):
        if wear.is_due or wear.is_due_soon:
            drone = wear.plan.drone
            when = "due" if wear.is_due else "soon due"
            yield Matter(
                "warning",
                f"{_name(drone.name, drone.simulated)} is {when} for service",
                f"It has flown {wear.of_interval:.0%} of its interval.",
                reverse("console:drone_service", args=[region.pk, drone.pk]),
                region,
            )


def _name(name: str, simulated: bool) -> str:
    return f"{name} (simulated)" if simulated else name
