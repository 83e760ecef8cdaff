"""True metres round a place: x runs east and y north."""

from collections.abc import Iterator, Sequence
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


def spans_in_bands(area: BaseGeometry, lows: Array, highs: Array) -> Iterator[list[list[float]]]:
    """For each band between two values of y, the ranges of x that the area has in it, in order.

    At any such x, either an edge passes through the band, or the band's middle is in the area.
    """
    corners, rings = shapely.get_coordinates(
        shapely.get_rings(polygons_of(area)), return_index=True
    )
    edges = np.hstack([corners[:-1], corners[1:]])[rings[:-1] == rings[1:]]
    bottoms, tops = edges[:, 1::2].min(axis=1), edges[:, 1::2].max(axis=1)
    for low, high in zip(lows, highs, strict=True):
        x0, y0, x1, y1 = edges[(bottoms < high) & (tops > low)].T
        slope = (x1 - x0) / np.where(y0 == y1, 1.0, y1 - y0)
        ends = [x + slope * (y.clip(low, high) - y) for x, y in ((x0, y0), (x1, y1))]
        middle = (low + high) / 2
        crossings = np.sort((x0 + slope * (middle - y0))[(y0 > middle) != (y1 > middle)])
        yield joined(np.vstack([np.sort(np.column_stack(ends)), crossings.reshape(-1, 2)]), 1e-6)


def joined(spans: ArrayLike, gap: float) -> list[list[float]]:
    """Ranges that overlap, or lie no more than `gap` apart, become one."""
    ranges = np.reshape(spans, (-1, 2))
    lows, highs = ranges[ranges[:, 0].argsort()].T
    reached = np.maximum.accumulate(highs)
    breaks = np.flatnonzero(lows[1:] > reached[:-1] + gap)
    found = np.r_[lows[:1], lows[breaks + 1]], np.r_[reached[breaks], reached[-1:]]
    return list(np.column_stack(found).tolist())
