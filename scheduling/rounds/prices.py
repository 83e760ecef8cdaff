"""The prices that each flight took off with, kept from round to round."""

from datetime import timedelta
from uuid import UUID

from scheduling.engine.plan import Plan
from scheduling.engine.problem import Problem
from scheduling.engine.rules import spans
from scheduling.models import FlightPrices
from scheduling.rounds.flights import Fleet


def standing(fleet: Fleet) -> dict[UUID, dict[str, float]]:
    """By drone. They mean nothing for one that has landed since."""
    lasts = timedelta(seconds=spans.flight_s(fleet.policy.horizon_s, has_battery=True))
    rows = FlightPrices.objects.filter(drone__region=fleet.region, decided_at__gt=fleet.now - lasts)
    return dict(rows.values_list("drone", "prices"))


def store(fleet: Fleet, problem: Problem, plan: Plan) -> None:
    before = {vehicle.id: vehicle.prices for vehicle in problem.vehicles}
    drones = {str(flight.drone.pk) for flight in fleet.flights}
    changed = [r for r in plan.routes if r.vehicle in drones and r.prices != before[r.vehicle]]
    kept = [UUID(r.vehicle) for r in plan.routes if r.prices and r.prices == before[r.vehicle]]
    FlightPrices.objects.filter(drone__region=fleet.region).exclude(drone__in=kept).delete()
    FlightPrices.objects.bulk_create(
        FlightPrices(drone_id=UUID(route.vehicle), prices=route.prices, decided_at=fleet.now)
        for route in changed
        if route.prices
    )
