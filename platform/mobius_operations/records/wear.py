"""Each drone's hours and cycles, and how near it is to its next service. A cycle is a flight."""

from collections.abc import Sequence
from typing import NamedTuple
from uuid import UUID

from django.db.models import Count, Q, Sum

from fleet.models import Drone
from mobius_operations.models import LoggedFlight, ServicePlan

SOON = 0.9  # of the interval


class Wear(NamedTuple):
    plan: ServicePlan
    hours: float
    cycles: int

    @property
    def of_interval(self) -> float | None:
        """By hours or by cycles, whichever is more. None if it has no interval."""
        limits = (self.hours, self.plan.every_h), (self.cycles, self.plan.every_cycles)
        return max((done / limit for done, limit in limits if limit), default=None)

    @property
    def is_due(self) -> bool:
        return (self.of_interval or 0.0) >= 1

    @property
    def is_due_soon(self) -> bool:
        return SOON <= (self.of_interval or 0.0) < 1


def plans_of(drones: Sequence[Drone]) -> list[ServicePlan]:
    """One for each. It is not stored until an operator sets something in it."""
    stored = ServicePlan.objects.filter(drone__in=drones).select_related("drone").in_bulk()
    return [stored.get(drone.pk) or ServicePlan(drone=drone) for drone in drones]


def in_all(plans: Sequence[ServicePlan]) -> list[Wear]:
    return _wear(plans, serviced=set())


def since_service(plans: Sequence[ServicePlan]) -> list[Wear]:
    return _wear(plans, serviced={plan.drone_id for plan in plans if plan.serviced_at})


def _wear(plans: Sequence[ServicePlan], serviced: set[UUID]) -> list[Wear]:
    """From flights that have ended. What a real drone flew while it was simulated is left out."""
    counted = Q(pk__in=[])
    for plan in plans:
        since = Q(took_off_at__gte=plan.serviced_at) if plan.drone_id in serviced else Q()
        counted |= Q(drone_id=plan.drone_id, simulated=plan.drone.simulated) & since
    flights = LoggedFlight.objects.filter(counted, landed_at__isnull=False).values_list("drone_id")
    flown = {row[0]: row[1:] for row in flights.annotate(Sum("airborne_s"), Count("pk"))}

    def wear(plan: ServicePlan) -> Wear:
        airborne_s, cycles = flown.get(plan.drone_id, (0.0, 0))
        if plan.drone_id in serviced:
            return Wear(plan, airborne_s / 3600, cycles)
        return Wear(plan, plan.earlier_h + airborne_s / 3600, plan.earlier_cycles + cycles)

    return list(map(wear, plans))
