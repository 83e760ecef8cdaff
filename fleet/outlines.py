"""Closed areas in longitude and latitude. Whatever changes one leaves it covering what it did."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from fleet.terrain.heights import METRES_PER_DEGREE, Array, LonLat

Bounds = tuple[float, float, float, float]  # west, south, east, north

DETAIL_M = 2.0  # detail below this is smoothed outwards, since every corner costs planning time
FEW_CORNERS = 16
HAIRLINE_M = 0.5
OPEN_HOLE_M2 = 1e6  # a smaller hole is closed with the rest


def widened(bounds: Sequence[float], metres: float) -> Bounds:
    west, south, east, north = bounds
    across, up = (metres / _scale(bounds)).tolist()
    return west - across, max(south - up, -90), east + across, min(north + up, 90)


def with_margin(area: Polygon, margin_m: float) -> Polygon:
    """Its holes are closed. Mitred corners cover the true, rounded margin with few points."""
    area, scale = Polygon(area.exterior), _scale(area.bounds)
    flat = _scaled(area, scale)
    detail_m = DETAIL_M if len(area.exterior.coords) > FEW_CORNERS else 0.0
    grown = _grown(flat, margin_m + detail_m).simplify(detail_m)
    if not isinstance(grown, Polygon) or not area.is_valid:
        grown = _grown(flat.convex_hull, max(margin_m, DETAIL_M))
    return Polygon(_scaled(grown, 1 / scale).exterior)  # type: ignore[attr-defined]


def mended(rings: Sequence[Sequence[LonLat]], window: Bounds) -> tuple[BaseGeometry, bool]:
    """What an outline and its holes close within `window`, and whether they had a fault."""
    middle, scale = (window[0] + window[2]) / 2, _scale(window)
    outline, *holes = (_unwrapped(np.array(ring, dtype=float), middle) for ring in rings)
    frame = shapely.box(*window)
    lines = [shapely.LineString(ring) for ring in (outline, *holes)]
    if not shapely.MultiLineString(lines).envelope.intersects(frame):
        return Polygon(), False
    given, shell = Polygon(outline, holes), _filled(outline)
    closed, spared = [shell], []
    for hole in map(_filled, holes):
        # One that sticks out may be a second outline, and one that takes all a repeated one.
        is_inside = hole.difference(shell).area < hole.area / 100
        is_inside &= hole.area < 0.9999 * shell.area
        if is_inside and hole.area * scale.prod() > OPEN_HOLE_M2:
            spared.append(hole.intersection(shell))
        closed.append(hole)
    area = shapely.union_all(closed).difference(shapely.union_all(spared) if spared else Polygon())
    area = _polygons(area if frame.contains(area) else area.intersection(frame))
    if not given.is_valid or area.area * scale.prod() < 2:
        # Spikes and slivers have no area, but their margins count.
        strokes = _scaled(shapely.clip_by_rect(shapely.MultiLineString(lines), *window), scale)
        area = area.union(_scaled(_grown(strokes.simplify(0.1), HAIRLINE_M), 1 / scale))
    elif not holes and frame.contains(given):
        area = given
    return area, not given.is_valid


def simplified(area: BaseGeometry, most_corners: int) -> BaseGeometry:
    """With detail smoothed away outwards, until it has no more corners than that."""
    if shapely.get_num_coordinates(area) <= most_corners:
        return area
    scale, detail_m = _scale(area.bounds), 0.5
    flat = rough = _scaled(area, scale)
    while True:
        rough = rough.simplify(detail_m / 2)
        grown = _grown(rough, 1.1 * detail_m).simplify(detail_m / 20)
        if shapely.get_num_coordinates(grown) <= most_corners and grown.covers(flat):
            return _scaled(grown, 1 / scale)
        detail_m *= 2


def solid_parts(area: BaseGeometry, open_m2: float = OPEN_HOLE_M2) -> Iterator[Polygon]:
    """Polygons without holes. One with a hole larger than `open_m2` is cut through that hole."""
    left = [part for part in shapely.get_parts(area) if isinstance(part, Polygon) and part.area]
    while left:
        part = left.pop(0)
        least = open_m2 / _scale(part.bounds).prod()
        holes = [hole for hole in map(Polygon, part.interiors) if hole.area > least]
        if not holes:
            yield Polygon(part.exterior)
            continue
        west, south, east, north = widened(part.bounds, 1)
        cut = holes[len(holes) // 2].point_on_surface().x
        for half in (shapely.box(west, south, cut, north), shapely.box(cut, south, east, north)):
            left += shapely.get_parts(_polygons(part.intersection(half))).tolist()


def _filled(ring: Array) -> BaseGeometry:
    """Programs differ on what a ring that crosses itself encloses. This is all of it."""
    if (polygon := Polygon(ring)).is_valid:
        return polygon
    readings = shapely.make_valid(polygon), shapely.make_valid(polygon, method="structure")
    return shapely.union_all([_polygons(reading) for reading in readings])


def _polygons(shape: BaseGeometry) -> BaseGeometry:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if isinstance(part, Polygon)])


def _unwrapped(ring: Array, middle: float) -> Array:
    """A ring across the 180th meridian, on the side of it where the longitude `middle` is."""
    jumps = np.diff(ring[:, 0], prepend=ring[0, 0])
    turns = np.cumsum(-np.sign(jumps) * ((abs(jumps) > 180) & (abs(jumps) < 360)))
    if turns.any() and not turns[-1]:
        ring[:, 0] += 360 * turns
        ring[:, 0] += 360 * round((middle - ring[:, 0].mean()) / 360)
    return ring


def _scale(bounds: Sequence[float]) -> Array:
    """Metres in a degree where it is shortest, so that a margin holds everywhere."""
    shrink = math.cos(math.radians(min(max(abs(bounds[1]), abs(bounds[3])), 89)))
    return np.array([shrink, 1.0]) * METRES_PER_DEGREE


def _scaled(shape: BaseGeometry, scale: Array) -> BaseGeometry:
    return shapely.transform(shape, lambda points: points * scale)


def _grown(shape: BaseGeometry, metres: float) -> BaseGeometry:
    return shape.buffer(metres, join_style="mitre", mitre_limit=2, cap_style="square")
