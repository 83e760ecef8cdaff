"""A raster in any projection, as nodes at whole arcseconds of longitude and latitude.

SRTM and Copernicus have their samples at just those places, and come through unchanged.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bounds = tuple[float, float, float, float]  # west, south, east, north
Convert = Callable[[Array, Array], tuple[Array, Array]]

ARCSECONDS = 3600
MAX_NODES = 2_500_000
SNAP = 3  # decimals of a pixel: files round their origins


class Nodes(NamedTuple):
    """The ground lies between two bilinear surfaces. Places are in arcseconds, rows from the north.

    A node that is not `known` may still have heights, which bound the pixels beside it.
    """

    west: int
    north: int
    step: int
    low: Array
    high: Array
    known: Array


class Raster(NamedTuple):
    """NaN is a void. A pixel may stand for a block of finer ones, with their extremes."""

    low: Array
    high: Array
    size: tuple[float, float]  # in rows and columns; the last block may be a part of one
    is_pooled: bool
    to_pixels: Convert  # from longitude and latitude to row and column, counted from a corner
    to_degrees: Convert


def step_for(bounds: Bounds) -> int:
    west, south, east, north = bounds
    step = 1
    while (east - west) * (north - south) * (ARCSECONDS / step) ** 2 > MAX_NODES:
        step *= 3
    return step


def to_nodes(raster: Raster, bounds: Bounds, step: int) -> Nodes:
    west, south = (math.floor(degrees * ARCSECONDS / step) * step for degrees in bounds[:2])
    east, north = (math.ceil(degrees * ARCSECONDS / step) * step for degrees in bounds[2:])
    lons, lats = np.meshgrid(np.arange(west, east + 1, step), np.arange(north, south - 1, -step))
    middle = _sample(raster, *raster.to_pixels(lons / ARCSECONDS, lats / ARCSECONDS))
    low, high = middle.copy(), middle.copy()
    has_data = ~np.isnan(raster.high)
    rows, columns = np.nonzero(has_data)
    # The extremes of a block may lie anywhere in it.
    for down, right in [(0, 0), (0, 1), (1, 0), (1, 1)] if raster.is_pooled else [(0.5, 0.5)]:
        lon, lat = raster.to_degrees(rows + down, columns + right)
        at = (north - lat * ARCSECONDS) / step, (lon * ARCSECONDS - west) / step
        high = np.fmax(high, _covering(middle, at, raster.high[has_data]))
        low = np.fmin(low, -_covering(-middle, at, -raster.low[has_data]))
    return Nodes(west, north, step, low, high, ~np.isnan(middle))


def _sample(raster: Raster, rows: Array, columns: Array) -> Array:
    """Bilinear, from the pixels that have data. Unknown where the pixel itself has none."""
    heights = (raster.low + raster.high) / 2
    rows, columns = np.round(rows, SNAP), np.round(columns, SNAP)
    inside = (rows >= 0) & (rows <= raster.size[0]) & (columns >= 0) & (columns <= raster.size[1])
    rows, columns = rows[inside], columns[inside]
    total, weights = np.zeros((2, len(rows)))
    for corner, weight in _corners(heights, rows - 0.5, columns - 0.5):
        total += weight * np.nan_to_num(heights[corner])
        weights += weight * ~np.isnan(heights[corner])
    own = heights[_within(heights, rows.astype(int), columns.astype(int))]
    sampled = np.full(inside.shape, np.nan, dtype=np.float32)
    sampled[inside] = np.where(np.isnan(own), np.nan, total / np.maximum(weights, 1e-9))
    return sampled


def _covering(surface: Array, at: tuple[Array, Array], heights: Array) -> Array:
    """`surface`, with the nodes round each point raised until it passes over that height."""
    rows, columns = np.round(at[0], SNAP), np.round(at[1], SNAP)
    last_row, last_column = np.subtract(surface.shape, 1)
    inside = (rows >= 0) & (rows <= last_row) & (columns >= 0) & (columns <= last_column)
    corners, heights = list(_corners(surface, rows[inside], columns[inside])), heights[inside]
    short = heights - sum(np.where(w > 0, w * surface[corner], 0) for corner, w in corners)
    raised = surface.copy()
    for (row, column), weight in corners:
        wanted = np.where(np.isnan(short), heights, surface[row, column] + short)
        used = (weight > 0) & ~(short < 0.01)
        np.fmax.at(raised, (row[used], column[used]), wanted[used].astype(np.float32))
    return raised


def _corners(grid: Array, rows: Array, columns: Array) -> Iterator[tuple[Any, Array]]:
    """The four entries of `grid` round each place, with their bilinear weights."""
    top, left = np.floor(rows).astype(np.int32), np.floor(columns).astype(np.int32)
    down, right = (rows - top).astype(np.float32), (columns - left).astype(np.float32)
    for row, row_weight in ((top, 1 - down), (top + 1, down)):
        for column, column_weight in ((left, 1 - right), (left + 1, right)):
            yield _within(grid, row, column), row_weight * column_weight


def _within(grid: Array, rows: Array, columns: Array) -> tuple[Array, Array]:
    return rows.clip(0, grid.shape[0] - 1), columns.clip(0, grid.shape[1] - 1)
