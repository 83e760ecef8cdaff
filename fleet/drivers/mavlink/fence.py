"""A region and its zones as fence items, cut down to the few that an autopilot has room for.

Cutting down only ever opens space, so that no mission can run into the fence.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from pymavlink.dialects.v20 import common as mav
from shapely.geometry.base import BaseGeometry

from fleet.drivers.mavlink.bounds import Bounds
from fleet.drivers.mavlink.items import Item
from fleet.geometry import SPHERE, LonLat

ROOM = 60  # corners: PX4 holds 64, and ArduCopter on a Pixhawk 70 or more
CIRCLE_ROOM = 2  # ArduPilot stores one in the space of nearly two corners
OVERRUN_M = 50.0  # a drone that brakes at the region's edge is not to breach the fence
CLEAR_M = 5.0
ROUND = 0.9  # a circle that fills this much of a zone stands for it
METRES_PER_DEGREE = math.radians(SPHERE.a)


@dataclass(frozen=True, slots=True)
class Fence:
    items: list[Item]
    keys: list[str]  # of the areas that it holds
    summary: str  # for the operator


def build_fence(
    bounds: Bounds,
    home: LonLat,
    keep_open: Sequence[Sequence[LonLat]] = (),
    fenced: Collection[str] = (),
    room: int = ROOM,
) -> Fence:
    """Zones nearest `home` come first.

    One that lies on a path of `keep_open` is left out, unless it is `fenced` already.
    """
    plane = _Plane(home)
    paths = [plane.flatten(shapely.LineString([*path, path[-1]])) for path in keep_open if path]
    ways = shapely.union_all([path.buffer(CLEAR_M) for path in paths])
    region = plane.flatten(bounds.region.shape)
    allowed = region if ways.is_empty or region.covers(ways) else (region | ways).convex_hull
    shapes = {zone.key: shapely.make_valid(plane.flatten(zone.shape)) for zone in bounds.zones}
    outline = _around(allowed, max(room // 4, room - 8 * len(shapes), 4))
    items = plane.corners(mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION, outline)
    room -= len(items)

    wanted = (key for key, shape in shapes.items() if key in fenced or shape.disjoint(ways))
    zones = [(key, part) for key in wanted if (part := _largest(shapes[key] & outline)).area]
    zones.sort(key=lambda zone: zone[1].distance(shapely.Point(0, 0)))
    zones, keys = zones[: room // CIRCLE_ROOM], [bounds.region.key]
    for number, (key, shape) in enumerate(zones):
        waiting = len(zones) - number - 1
        corners = min(max(room // (waiting + 1), 4), room - CIRCLE_ROOM * waiting)
        zone_items = _exclusion(plane, shape, corners)
        room -= max(len(zone_items), CIRCLE_ROOM)
        items += zone_items
        keys.append(key)
    return Fence(items, keys, _summary(len(zones), len(shapes)))


def _summary(held: int, closed: int) -> str:
    if not closed:
        return "The region. No zone is closed."
    return f"The region, and {held} of {closed} closed zone{'s' if closed > 1 else ''}."


def _exclusion(plane: "_Plane", shape: shapely.Polygon, corners: int) -> list[Item]:
    circle = shapely.maximum_inscribed_circle(shape)
    polygon = _within(shape, corners) if corners >= 3 else shapely.Polygon()
    if math.pi * circle.length**2 < min(polygon.area, ROUND * shape.area):
        return plane.corners(mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION, polygon)
    return [plane.item(mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION, circle.length, circle.coords[0])]


def _around(shape: BaseGeometry, corners: int) -> shapely.Polygon:
    def grown(by_m: float) -> shapely.Polygon:
        return _largest(shape.buffer(OVERRUN_M + by_m, join_style="mitre").simplify(by_m))

    box = _largest(shapely.oriented_envelope(shape.buffer(OVERRUN_M, join_style="mitre")))
    outline = _coarsest_needed(grown, corners, math.sqrt(box.area))
    return outline if outline.covers(shape) and outline.area < box.area else box


def _within(shape: shapely.Polygon, corners: int) -> shapely.Polygon:
    def shrunk(by_m: float) -> shapely.Polygon:
        return _largest(shape.buffer(-by_m, join_style="mitre").simplify(by_m))

    inner = _coarsest_needed(shrunk, corners, math.sqrt(shape.area))
    return inner if shape.buffer(1).covers(inner) else shapely.Polygon()


def _coarsest_needed(
    simplified: Callable[[float], shapely.Polygon], corners: int, limit_m: float
) -> shapely.Polygon:
    """Empty if no tolerance up to `limit_m` leaves so few corners."""
    tolerance_m = 0.0
    while tolerance_m <= limit_m:
        polygon = simplified(tolerance_m)
        if len(polygon.exterior.coords) - 1 <= corners:
            return polygon
        tolerance_m = 1.5 * tolerance_m + 1
    return shapely.Polygon()


def _largest(shape: BaseGeometry) -> shapely.Polygon:
    parts = [part for part in shapely.get_parts(shape) if isinstance(part, shapely.Polygon)]
    largest = max(parts, key=lambda part: part.area, default=shapely.Polygon())
    return shapely.Polygon(largest.exterior)


class _Plane:
    """Metres east and north of a place."""

    def __init__(self, origin: LonLat) -> None:
        self._origin = np.array(origin)
        self._scale = np.array([math.cos(math.radians(origin[1])), 1.0]) * METRES_PER_DEGREE

    def flatten(self, shape: BaseGeometry) -> BaseGeometry:
        return shapely.transform(shape, lambda points: (points - self._origin) * self._scale)

    def item(self, command: int, size: float, point: Sequence[float]) -> Item:
        lon, lat = map(float, np.array(point) / self._scale + self._origin)
        return Item(command, mav.MAV_FRAME_GLOBAL, (size, 0, 0, 0, lat, lon, 0))

    def corners(self, command: int, polygon: shapely.Polygon) -> list[Item]:
        points = polygon.exterior.coords[:-1]
        return [self.item(command, len(points), point) for point in points]
