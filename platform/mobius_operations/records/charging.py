"""Charging a flight that has ended to the apps that it served."""

from collections import Counter
from uuid import UUID

from fleet.geometry import lon_lat
from mobius_operations.models import LoggedFlight, Usage
from scheduling.engine.problem import Travel
from scheduling.engine.rules.drone_time import split_flight
from scheduling.rounds import ledger
from tenants.models import App


def charge(flight: LoggedFlight) -> None:
    """Again after each late report, in place of the last split. Hold the region's lock."""
    before = dict(flight.usage.values_list("app_id", "drone_s"))
    parts = _parts(flight)
    if before:
        flight.usage.all().delete()
    Usage.across_tenants.bulk_create(parts)
    if flight.recovered:  # the charts are past it
        return
    drone_s = {part.app_id: part.drone_s for part in parts if part.app_id}
    for app_id in App.across_tenants.filter(pk__in=drone_s).values_list("pk", flat=True):
        ledger.charge(app_id, drone_s[app_id] - before.get(app_id, 0.0))


def _parts(flight: LoggedFlight) -> list[Usage]:
    assert flight.airborne_s is not None
    stops = list(flight.stops.order_by("time", "pk"))
    tenants = {stop.app_id: stop.tenant_id for stop in stops}
    completed = Counter(stop.app_id for stop in stops if stop.completed)
    served = [(stop.app_id, lon_lat(stop.place), stop.on_the_spot_s) for stop in stops]
    split = split_flight(flight.airborne_s, lon_lat(flight.home), served, Travel())

    def part(tenant_id: UUID | None, app_id: UUID | None, tasks: int, drone_s: float) -> Usage:
        return Usage(
            flight=flight,
            region_id=flight.region_id,
            tenant_id=tenant_id,
            app_id=app_id,
            day=flight.day,
            completed=tasks,
            drone_s=drone_s,
        )

    parts = [part(tenants[app], app, completed[app], drone_s) for app, drone_s in split.items()]
    return parts or [part(None, None, 0, flight.airborne_s)]
