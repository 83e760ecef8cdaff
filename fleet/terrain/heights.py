"""The height of the ground, in metres above sea level. NaN is unknown, and never zero.

A model is a grid of nodes, with the ground between them interpolated bilinearly. It has two
surfaces: what a finer source showed between the nodes lies above `low` and below `high`.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
LonLat = tuple[float, float]

METRES_PER_DEGREE = math.radians(6_371_008.8)
CORRIDOR_M = 10.0  # how far to either side of its leg a drone may be
SAMPLE_M = 10.0
KEPT_PROFILES = 8192  # missions are checked every few seconds, and most legs stay the same


@dataclass(frozen=True, slots=True)
class Profile:
    """The ground along a leg. Its arrays are shared between callers, and read-only.

    Each sample's low and high hold for the corridor as far as the samples on either side.
    """

    along_m: Array
    points: Array
    low_m: Array
    high_m: Array

    @property
    def known(self) -> bool:
        return not math.isnan(self.highest_m)

    @property
    def highest_m(self) -> float:
        return float(self.high_m.max())

    @property
    def lowest_m(self) -> float:
        return float(self.low_m.min())


class HeightModel:
    def __init__(self, low: Array, high: Array, *, west: float, north: float, step_deg: float):
        """Rows run from north to south. `west` and `north` place the first node."""
        self.low, self.high = low, high
        self.west, self.north, self.step_deg = west, north, step_deg
        self._kept_profile = lru_cache(maxsize=KEPT_PROFILES)(self._profile)

    @classmethod
    def of(cls, heights: ArrayLike, *, west: float, north: float, step_deg: float) -> "HeightModel":
        surface = np.asarray(heights, dtype=np.float32)
        return cls(surface, surface, west=west, north=north, step_deg=step_deg)

    def height_at(self, point: LonLat) -> float | None:
        height = float(self.heights([point])[0])
        return None if math.isnan(height) else height

    def heights(self, points: ArrayLike) -> Array:
        at = self._rows_and_columns(np.asarray(points, dtype=float).reshape(-1, 2))
        return np.asarray((_interpolate(self.low, *at) + _interpolate(self.high, *at)) / 2)

    def profile(self, start: LonLat, end: LonLat, corridor_m: float = CORRIDOR_M) -> Profile:
        return self._kept_profile(tuple(start), tuple(end), corridor_m)

    def _profile(self, start: LonLat, end: LonLat, corridor_m: float) -> Profile:
        shrink = math.cos(math.radians((start[1] + end[1]) / 2))
        length_m = math.hypot((end[0] - start[0]) * shrink, end[1] - start[1]) * METRES_PER_DEGREE
        steps = max(math.ceil(length_m / SAMPLE_M), 1)
        parts = np.arange(steps + 1) / steps
        points = start + np.outer(parts, np.subtract(end, start))
        arrays = parts * length_m, points, *self.extremes(points, corridor_m + length_m / steps)
        for array in arrays:
            array.flags.writeable = False
        return Profile(*arrays)

    def extremes(self, points: Array, reach_m: float) -> tuple[Array, Array]:
        """The lowest and highest ground in the square that reaches this far from each point."""
        rows, columns = self._rows_and_columns(points)
        reach = reach_m / (self.step_deg * METRES_PER_DEGREE)
        shrink = math.cos(math.radians(min(np.abs(points[:, 1]).max(), 89)))
        at = np.broadcast_arrays(
            _breaks(rows, reach)[:, :, None], _breaks(columns, reach / shrink)[:, None, :]
        )
        low = _interpolate(self.low, *at)
        high = low if self.high is self.low else _interpolate(self.high, *at)
        return low.min(axis=(1, 2)), high.max(axis=(1, 2))

    def _rows_and_columns(self, points: Array) -> tuple[Array, Array]:
        lon, lat = points.T
        return (self.north - lat) / self.step_deg, (lon - self.west) / self.step_deg


def _breaks(centres: Array, reach: float) -> Array:
    """The ends of each span and the nodes between them, where a bilinear surface has extremes."""
    first, last = centres[:, None] - reach, centres[:, None] + reach
    nodes = np.floor(first) + np.arange(math.ceil(2 * reach) + 2)
    return np.asarray(np.minimum(np.maximum(nodes, first), last))


def _interpolate(surface: Array, rows: Array, columns: Array) -> Array:
    from scipy.ndimage import map_coordinates  # slow to load, and not needed on flat ground

    return np.asarray(map_coordinates(surface, [rows, columns], float, order=1, cval=np.nan))
