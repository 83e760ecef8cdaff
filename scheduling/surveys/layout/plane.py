"""True metres round a place: x runs east and y north."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from pyproj import Proj
from shapely.geometry.base import BaseGeometry

Array = NDArray[Any]
Shape = TypeVar("Shape", bound=BaseGeometry)

DECIMALS = 8  # of a degree: a millimetre
STEP_DEG = 0.005  # an edge is straight in degrees; pieces this short are straight in metres too


class Plane:
    """Within 100 km of its centre, lengths are right to one part in ten thousand."""

    def __init__(self, centre: Sequence[float]) -> None:
        self._project = Proj(proj="tmerc", ellps="WGS84", lon_0=centre[0], lat_0=centre[1])

    @classmethod
    def under(cls, shape: BaseGeometry) -> "Plane":
        west, south, east, north = shape.bounds
        return cls(((west + east) / 2, (south + north) / 2))

    def metres(self, places: ArrayLike) -> Array:
        return np.column_stack(self._project(*np.reshape(places, (-1, 2)).T))

    def degrees(self, points: ArrayLike) -> Array:
        x, y = np.reshape(points, (-1, 2)).T
        return np.column_stack(self._project(x, y, inverse=True)).round(DECIMALS)

    def flattened(self, shape: Shape) -> Shape:
        return shapely.transform(shapely.segmentize(shape, STEP_DEG), self.metres)

    def on_earth(self, shape: Shape) -> Shape:
        return shapely.transform(shape, self.degrees)


def turned(points: ArrayLike, angle: float) -> Array:
    """Anticlockwise round the origin, in radians."""
    cos, sin = np.cos(angle), np.sin(angle)
    return np.asarray(np.asarray(points) @ np.array([[cos, sin], [-sin, cos]]))


def polygons_of(shape: BaseGeometry) -> list[shapely.Polygon]:
    """Without the lines and points that cutting may leave."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return [part for part in parts if isinstance(part, shapely.Polygon) and part.area > 0]


def spans_in_bands(area: BaseGeometry, lows: Array, highs: Array) -> list[list[list[float]]]:
    """For each band between two values of y, the ranges of x that the area has in it, in order."""
    west, _, east, _ = area.bounds
    cuts = shapely.intersection(area, shapely.box([west - 1], lows, [east + 1], highs))
    parts, bands = shapely.get_parts(cuts, return_index=True)
    is_solid = shapely.area(parts) > 0
    spans: list[list[list[float]]] = [[] for _ in lows]
    ranges = shapely.bounds(parts[is_solid])[:, ::2].tolist()
    for band, span in sorted(zip(bands[is_solid].tolist(), ranges, strict=True)):
        spans[band].append(span)
    return spans


def joined(spans: Sequence[Sequence[float]], gap: float) -> list[list[float]]:
    """Ranges that overlap, or lie no more than `gap` apart, become one."""
    found: list[list[float]] = []
    for low, high in sorted(map(tuple, spans)):
        if found and low <= found[-1][1] + gap:
            found[-1][1] = max(found[-1][1], high)
        else:
            found.append([low, high])
    return found
