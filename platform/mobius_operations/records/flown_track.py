"""A flight's own copy of its telemetry, thinned to a bounded size."""

import heapq
import math
from typing import Any, NamedTuple

import numpy as np
from django.db.models import FloatField, Func, Q, QuerySet
from numpy.typing import NDArray

from fleet.geometry import SPHERE
from fleet.models import Region, Telemetry
from fleet.terrain.store import height_model_of
from mobius_operations.models import LoggedFlight

MOST_POINTS = 500
DECIMALS = (1, 7, 7, 1, 4)  # of a point's fields
METRES_A_DEGREE = 111_195.0


class Point(NamedTuple):
    after_s: float  # the take-off
    longitude: float
    latitude: float
    altitude_m: float  # above the launch
    battery: float


class Track(NamedTuple):
    points: list[Point]
    distance_m: float  # over the ground, through every report
    least_battery: float
    launch_ground_m: float | None


def track_of(flight: LoggedFlight) -> Track:
    """As it was kept, or else as far as telemetry has it by now."""
    if flight.distance_m is not None:
        points = [Point(*point) for point in flight.track or ()]
        return Track(points, flight.distance_m, flight.least_battery, flight.launch_ground_m)
    since = Q(time__gt=flight.took_off_at) | Q(time=flight.took_off_at, airborne=True)
    reports = Telemetry.objects.filter(since, drone=flight.drone_id)
    reports = reports.filter(time__lte=flight.landed_at) if flight.landed_at else reports
    rows = with_places(reports).values_list("time", "lon", "lat", "altitude_m", "battery")
    points = [Point((time - flight.took_off_at).total_seconds(), *rest) for time, *rest in rows]
    if not points:
        return Track([], 0.0, flight.least_battery, None)
    _, longitudes, latitudes, _, batteries = zip(*points, strict=True)
    rounded = (Point(*map(round, point, DECIMALS)) for point in thinned(points))
    return Track(
        list({point.after_s: point for point in rounded}.values()),  # one for each moment
        float(SPHERE.line_length(longitudes, latitudes)),
        min(flight.least_battery, *batteries),
        _ground_m(flight, points[0]),
    )


def with_places(reports: QuerySet[Telemetry]) -> QuerySet[Any]:
    """In order of time, with `lon` and `lat`, which are far quicker to read than a geometry."""
    return reports.order_by("time", "pk").annotate(
        lon=Func("position", function="ST_X", output_field=FloatField()),
        lat=Func("position", function="ST_Y", output_field=FloatField()),
    )


def thinned(points: list[Point], most: int = MOST_POINTS) -> list[Point]:
    """Douglas and Peucker's method, with time: add the point that a replay would miss by most."""
    if len(points) <= most:
        return points
    rows = np.array(points)
    east_m = METRES_A_DEGREE * math.cos(math.radians(points[0].latitude))
    times, places = rows[:, 0], rows[:, 1:4] * (east_m, METRES_A_DEGREE, 1.0)
    kept = {0, len(points) - 1}
    gaps = [_worst_between(times, places, 0, len(points) - 1)]
    while len(kept) < most:
        _, worst, first, last = heapq.heappop(gaps)
        kept.add(worst)
        for start, end in ((first, worst), (worst, last)):
            if end - start > 1:
                heapq.heappush(gaps, _worst_between(times, places, start, end))
    return [points[index] for index in sorted(kept)]


def _worst_between(
    times: NDArray[np.float64], places: NDArray[np.float64], first: int, last: int
) -> tuple[float, int, int, int]:
    inside = slice(first + 1, last)
    done = (times[inside] - times[first]) / (times[last] - times[first] or 1.0)
    replayed = places[first] + np.outer(done, places[last] - places[first])
    misses_m = np.linalg.norm(places[inside] - replayed, axis=1)
    return -float(misses_m.max()), first + 1 + int(misses_m.argmax()), first, last


def _ground_m(flight: LoggedFlight, launch: Point) -> float | None:
    region = Region.objects.defer("area").filter(pk=flight.region_id).first()
    model = height_model_of(region) if region else None
    ground_m = model.heights([(launch.longitude, launch.latitude)])[0] if model else math.nan
    return None if math.isnan(ground_m) else float(ground_m)
