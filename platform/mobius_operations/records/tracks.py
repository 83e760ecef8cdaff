"""Where drones have been, as CSV, with heights in one datum for each region."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime

from django.db.models import Q

from fleet.geometry import LonLat, lon_lat
from fleet.models import Drone, Region
from fleet.terrain.heights import HeightModel
from fleet.terrain.store import height_model_of
from mobius_operations.records.flown_track import with_places
from mobius_operations.records.sheets import lines_of_cells
from scheduling.tasks.exports import spreadsheet_cell

COLUMNS = (
    *("drone", "time", "longitude", "latitude", "height_m", "airborne", "battery"),
    *("altitude_m", "above_ground_m", "region", "simulated"),
)
BATCH = 5000

Row = tuple[int, datetime, float, float, float, bool, float]


def as_csv(
    regions: Sequence[Region], since: datetime | None = None, until: datetime | None = None
) -> Iterator[str]:
    """Drone by drone, from `since` and before `until`."""
    yield lines_of_cells([COLUMNS])
    drones = list(Drone.objects.filter(region__in=regions).select_related("region", "base"))
    names = Counter(drone.name for drone in drones)
    for drone in drones:
        name = drone.name if names[drone.name] == 1 else f"{drone.region}/{drone}"
        texts = spreadsheet_cell(name), spreadsheet_cell(drone.region.name)
        model, launch = height_model_of(drone.region), _stood_at(drone, since)
        launch_m = _ground_m(model, [launch])[0]
        for rows in _batches(drone, since, until):
            lines = []
            for row, ground_m in zip(rows, _ground_m(model, [r[2:4] for r in rows]), strict=True):
                _, time, lon, lat, altitude_m, airborne, battery = row
                launch_m = launch_m if airborne else ground_m
                height_m = launch_m + altitude_m if airborne else ground_m
                place = round(lon, 7), round(lat, 7), _metres(height_m)
                state = _flag(airborne), round(battery, 4)
                heights = _metres(altitude_m), _metres(height_m - ground_m)
                origin = texts[1], _flag(drone.simulated)
                lines.append((texts[0], time.isoformat(), *place, *state, *heights, *origin))
            yield lines_of_cells(lines)


def _stood_at(drone: Drone, since: datetime | None) -> LonLat:
    """Where its altitudes count from, if it was in the air by then."""
    before = drone.telemetry.filter(time__lt=since, airborne=False) if since else None
    last = before.order_by("-time").first() if before is not None else None
    return lon_lat(last.position) if last else drone.home


def _batches(drone: Drone, since: datetime | None, until: datetime | None) -> Iterator[list[Row]]:
    reports = with_places(drone.telemetry.all())
    reports = reports.filter(time__lt=until) if until else reports
    rows = reports.values_list("pk", "time", "lon", "lat", "altitude_m", "airborne", "battery")
    after = Q(time__gte=since) if since else Q()
    while batch := list(rows.filter(after)[:BATCH]):
        yield batch
        last_id, last_time = batch[-1][:2]
        after = Q(time__gte=last_time) & (Q(time__gt=last_time) | Q(pk__gt=last_id))


def _ground_m(model: HeightModel | None, places: Sequence[LonLat]) -> list[float]:
    heights: list[float] = model.heights(places).tolist() if model else [0.0] * len(places)
    return heights


def _metres(metres: float) -> float | None:
    return None if math.isnan(metres) else round(metres, 2)


def _flag(value: bool) -> str:
    return "true" if value else "false"
