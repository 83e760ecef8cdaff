"""Choosing flights from the log, and the log as CSV."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import Any

from django.db.models import Q, QuerySet

from fleet.models import Drone
from mobius_core import clock
from mobius_operations.models import Incident, LoggedFlight
from mobius_operations.records.flown_track import track_of
from mobius_operations.records.names import names_of
from mobius_operations.records.sheets import csv_lines

COLUMNS = (
    *("drone", "took_off_at", "landed_at", "airborne_s", "distance_m", "completed"),
    *("least_battery", "simulated", "first_battery", "reserve", "incidents", "day", "region"),
    *("recovered", "flight_id", "drone_id"),
)
BATCH = 500


def took_off(since: date | None, until: date | None, *, through: str = "") -> Q:
    """From `since` and before `until`: each a time, or a local day. `through` ends in "__"."""
    bounds = {
        f"{through}{'took_off_at' if isinstance(bound, datetime) else 'day'}__{side}": bound
        for side, bound in (("gte", since), ("lt", until))
        if bound
    }
    return Q(**bounds)


def so_far(flight: LoggedFlight) -> LoggedFlight:
    """With the figures that are stored only after the landing, as they stand. Never save it."""
    if flight.distance_m is None:
        flight.track, flight.distance_m, flight.least_battery, flight.launch_ground_m = track_of(
            flight
        )
    if flight.airborne_s is None:
        drone = Drone.objects.filter(pk=flight.drone_id).first()
        heard_at = (drone and drone.reported_at) or clock.now()
        flight.airborne_s = max((heard_at - flight.took_off_at).total_seconds(), 0.0)
        flight.least_battery = min(flight.least_battery, drone.least_battery if drone else 1.0)
    return flight


def in_batches(flights: QuerySet[LoggedFlight], size: int = BATCH) -> Iterator[list[LoggedFlight]]:
    """In order of take-off."""
    flights, after = flights.order_by("took_off_at", "pk"), Q()
    while batch := list(flights.filter(after)[:size]):
        yield list(map(so_far, batch))
        time, last_id = batch[-1].took_off_at, batch[-1].pk
        after = Q(took_off_at__gte=time) & (Q(took_off_at__gt=time) | Q(pk__gt=last_id))


def as_csv(flights: QuerySet[LoggedFlight]) -> Iterator[str]:
    """As in `tracks`, a drone is "region/name" where regions share its name."""
    yield csv_lines([COLUMNS])
    drones = list(flights.order_by().values_list("region_id", "drone_name").distinct())
    regions = names_of({region_id for region_id, _ in drones})
    uses = Counter(name for _, name in drones)
    for batch in in_batches(flights.defer("track")):
        incidents = defaultdict(list)
        for each in Incident.objects.filter(flight__in=[flight.pk for flight in batch]):
            incidents[each.flight_id].append(f"{each.get_kind_display()}: {each.text}")
        rows = []
        for flight in batch:
            name, region = flight.drone_name, regions.get(flight.region_id, "")
            name = f"{region}/{name}" if uses[name] > 1 else name
            rows.append(_row(flight, name, region, incidents[flight.pk]))
        yield csv_lines(rows)


def _row(flight: LoggedFlight, drone: str, region: str, incidents: list[str]) -> tuple[Any, ...]:
    return (
        drone,
        flight.took_off_at.astimezone(UTC).isoformat(),
        flight.landed_at and flight.landed_at.astimezone(UTC).isoformat(),
        round(flight.airborne_s or 0.0, 3),
        round(flight.distance_m or 0.0, 1),
        flight.completed,
        round(flight.least_battery, 4),
        flight.simulated,
        round(flight.first_battery, 4),
        flight.reserve,
        " | ".join(incidents),
        flight.day.isoformat(),
        region,
        flight.recovered,
        flight.pk,
        str(flight.drone_id),
    )
