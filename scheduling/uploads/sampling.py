"""Sampling points along a line or over an area."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from scheduling.uploads.geometry import EARTH, from_geojson
from scheduling.uploads.limits import MAX_TASKS
from scheduling.uploads.options import checked_spacing
from scheduling.uploads.problems import UploadError
from scheduling.uploads.projection import in_degrees
from scheduling.uploads.records import LonLat, Path, Shapes

DECIMALS = 7  # about a centimetre
MAX_EFFORT = 300_000  # in grid rows of a simple area


def sample(geometry: dict[str, Any], spacing_m: float) -> Shapes:
    """From a GeoJSON geometry. Its points stay as they are."""
    shapes = from_geojson(geometry)
    if not all(in_degrees(*place) for path in shapes.paths() for place in path):
        raise UploadError("The shape's coordinates must be longitudes and latitudes.")
    Sampler(checked_spacing(spacing_m)).add_points(shapes)
    _check(len(shapes.points), MAX_TASKS)
    if not shapes.points:
        raise UploadError("The shape is empty.")
    return shapes


class Sampler:
    """Its limits hold for all the shapes that it is given, together."""

    def __init__(self, spacing_m: float) -> None:
        self._spacing_m, self._room, self._effort = spacing_m, MAX_TASKS, 0.0

    def add_points(self, shapes: Shapes) -> None:
        """For its lines and areas. Several lines count end to end."""
        places, along_m = list[LonLat](), list[float]()
        for line in shapes.lines:
            found, metres = _along(line, self._spacing_m, self._room - len(places))
            before_m = along_m[-1] if along_m else 0.0
            places += found
            along_m += [before_m + more_m for more_m in metres]
        for rings in shapes.areas:
            self._effort += _effort(rings, self._spacing_m)
            if self._effort > MAX_EFFORT:
                raise UploadError("The area is too large for that spacing. Choose a wider spacing.")
            places += _over(rings, self._spacing_m, self._room - len(places))
        self._room -= len(places)
        places = [(round(x, DECIMALS), round(y, DECIMALS)) for x, y in places]
        shapes.points += dict.fromkeys(places)
        shapes.marks = marks = dict[LonLat, dict[str, float]]()
        for place, metres_in in zip(places, along_m, strict=False):
            marks.setdefault(place, {"line_order": len(marks) + 1, "along_m": round(metres_in, 1)})


def _effort(rings: list[Path], spacing_m: float) -> float:
    """A row of the grid looks at every edge, even where the area is too thin to hold a point."""
    climb = sum(abs(a[1] - b[1]) for ring in rings for a, b in pairwise(ring))
    lats = [lat for ring in rings for _, lat in ring] or [0]
    degrees = (max(lats) - min(lats)) * (1 + len(lats) / 1000) + climb / 10
    return degrees * _metres_a_degree(0)[1] / spacing_m


def _along(line: Path, spacing_m: float, room: int) -> tuple[list[LonLat], list[float]]:
    """Both ends, and even steps of at most the spacing between them. With how far along each is."""
    if len(line) < 2:
        return line, [0.0] * len(line)
    lons, lats = np.array(line).T
    bearings, _, lengths = EARTH.inv(lons[:-1], lats[:-1], lons[1:], lats[1:])
    starts = np.concatenate([[0], np.cumsum(lengths)])
    count = math.ceil(starts[-1] / spacing_m - 1e-6) + 1
    _check(count, room)
    marks = np.linspace(0, starts[-1], count)
    legs = np.searchsorted(starts[:-1], marks, side="right") - 1
    xs, ys, _ = EARTH.fwd(lons[legs], lats[legs], bearings[legs], marks - starts[legs])
    return list(zip(np.ravel(xs).tolist(), np.ravel(ys).tolist(), strict=True)), marks.tolist()


def _over(rings: list[Path], spacing_m: float, room: int) -> list[LonLat]:
    """A square grid, centred on the area. An area that the grid misses gets one point."""
    area = _polygon(rings)
    west, south, east, north = area.bounds
    middle_step, lat_step = (spacing_m / m for m in _metres_a_degree((south + north) / 2))
    _check(abs(EARTH.geometry_area_perimeter(area)[0]) / spacing_m / spacing_m / 2, room)
    lon_origin, lat_origin = _centre(west, east, middle_step), _centre(south, north, lat_step)
    places: list[LonLat] = []
    edges = np.array([(*a, *b) for ring in rings for a, b in pairwise([*ring, *ring[:1]])])
    for lat in _steps(south, north, lat_origin, lat_step):
        lon_step = spacing_m / _metres_a_degree(lat)[0]
        x0, y0, x1, y1 = edges[(edges[:, 1] > lat) != (edges[:, 3] > lat)].T
        crossings = np.sort(x0 + (lat - y0) / (y1 - y0) * (x1 - x0)).tolist()
        for enters, leaves in zip(crossings[::2], crossings[1::2], strict=True):
            _check(len(places) + (leaves - enters) / lon_step - 1, room)
            places += [(lon, lat) for lon in _steps(enters, leaves, lon_origin, lon_step)]
    inner = area.representative_point()
    places = places or [(inner.x, inner.y)]
    _check(len(places), room)
    return places


def _polygon(rings: list[Path]) -> shapely.Polygon:
    if any(len(set(ring)) < 3 for ring in rings):
        raise UploadError("An area needs at least three different corners.")
    area = shapely.Polygon(rings[0], rings[1:])
    if area.bounds[2] - area.bounds[0] > 180:
        raise UploadError("An area cannot cross the 180th meridian. Split it in two.")
    if not area.is_valid:
        raise UploadError("The outline of the area crosses itself or one of its holes.")
    return shapely.orient_polygons(area)


def _centre(low: float, high: float, step: float) -> float:
    """A grid line such that the margins are equal, and about half a step wide."""
    count = max(1, round((high - low) / step))
    return (low + high) / 2 + (0 if count % 2 else step / 2)


def _steps(low: float, high: float, origin: float, step: float) -> list[float]:
    first, last = math.floor((low - origin) / step) + 1, math.ceil((high - origin) / step)
    return [origin + index * step for index in range(first, last)]


def _metres_a_degree(lat: float) -> tuple[float, float]:
    """Eastwards and northwards."""
    squeeze = 1 - EARTH.es * math.sin(math.radians(lat)) ** 2
    across = math.radians(EARTH.a) / math.sqrt(squeeze)
    return across * math.cos(math.radians(lat)), across * (1 - EARTH.es) / squeeze


def _check(count: float, room: int) -> None:
    if count > room:
        raise UploadError(f"That gives more than {MAX_TASKS:,} points. Choose a wider spacing.")
