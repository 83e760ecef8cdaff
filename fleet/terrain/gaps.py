"""Ground that cannot be flown over: where its height is unknown, and where it is too steep."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fleet.outlines import Bounds, simplified, solid_parts, widened
from fleet.terrain.heights import (
    CORRIDOR_M,
    METRES_PER_DEGREE,
    SAMPLE_M,
    Array,
    HeightModel,
    LonLat,
)

Ring = tuple[LonLat, ...]

REACH_M = CORRIDOR_M + SAMPLE_M  # of the ground that a point of a profile stands for
SPARE_M = 1.0  # of the band
# For each kind of gap, since every corner costs planning time.
MOST_CORNERS = 400
MOST_BOXES = 200
SPECK_DEG = 0.005
MOST_RUNS = 5000


class Gaps(NamedTuple):
    unknown: tuple[Ring, ...] = ()
    steep: tuple[Ring, ...] = ()


@lru_cache(maxsize=16)
def gaps_of(model: HeightModel, bounds: Bounds, band_m: float) -> Gaps:
    """Outside them every leg within `bounds` has a known profile, with room for the band.

    `band_m` is the ceiling less the least height.
    """
    from scipy.ndimage import maximum_filter, minimum_filter  # not needed on flat ground

    step, (rows, columns) = model.step_deg, model.high.shape
    cell_m = step * METRES_PER_DEGREE
    width_m = cell_m * math.cos(math.radians(min(max(abs(bounds[1]), abs(bounds[3])), 89)))
    around = tuple(2 * math.ceil(REACH_M / side_m) + 1 for side_m in (cell_m, width_m))
    void = np.isnan(_of_cells(np.maximum, model.high))
    unknown = maximum_filter(void, around, mode="constant", cval=True)

    def most(cells: Array) -> Array:
        return np.asarray(maximum_filter(np.nan_to_num(cells), around))

    low, high = np.nan_to_num(model.low), np.nan_to_num(model.high)
    relief_m = most(_of_cells(np.maximum, high)) - minimum_filter(
        _of_cells(np.minimum, low), around
    )
    down, across = abs(np.diff(high, axis=0)) / cell_m, abs(np.diff(high, axis=1)) / width_m
    slope = most(np.maximum(down[:, 1:], down[:, :-1])) + most(np.maximum(across[1:], across[:-1]))
    rise_m = 2 * REACH_M * slope + most(_of_cells(np.maximum, high - low))
    steep = ~unknown & (np.minimum(relief_m, rise_m) > band_m - SPARE_M)

    frame = shapely.box(*widened(bounds, 100))
    east, south = model.west + (columns - 1) * step, model.north - (rows - 1) * step
    covered = shapely.box(model.west, south, east, model.north).buffer(-step / 2)
    missing = frame.difference(covered).union(_area(model, unknown))
    return Gaps(_rings(missing, frame), _rings(_area(model, steep), frame))


def _of_cells(extreme: np.ufunc, nodes: Array) -> Array:
    """For each cell, the extreme of its four nodes."""
    pairs = extreme(nodes[1:], nodes[:-1])
    return np.asarray(extreme(pairs[:, 1:], pairs[:, :-1]))


def _area(model: HeightModel, cells: Array) -> BaseGeometry:
    """The marked cells. If they are very scattered, the blocks of cells that hold them."""
    size = 1
    while True:
        rows, columns = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
        if len(rows) <= 2 * MOST_RUNS:
            break
        for axis, length in enumerate(cells.shape):
            cells = np.logical_or.reduceat(cells, np.arange(0, length, 2), axis=axis)
        size *= 2
    runs = shapely.union_all(shapely.box(columns[::2], rows[::2], columns[1::2], rows[::2] + 1))
    step = np.array([1, -1]) * model.step_deg * size
    return shapely.transform(runs.simplify(0), lambda at: (model.west, model.north) + at * step)


def _rings(area: BaseGeometry, frame: BaseGeometry) -> tuple[Ring, ...]:
    area = area.intersection(frame)
    if shapely.get_num_coordinates(area) <= MOST_CORNERS:
        parts = list(solid_parts(area, open_m2=1))
    else:  # Smoothing would swell scattered specks until they met, so those become boxes.
        pieces = shapely.get_parts(area)
        bounds = shapely.bounds(pieces)
        is_speck = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) < SPECK_DEG
        large = simplified(shapely.union_all(pieces[~is_speck]), MOST_CORNERS)
        boxes = [shapely.box(*box) for box in _fewer(bounds[is_speck])]
        parts = [*solid_parts(large, open_m2=1), *boxes]
    return tuple(tuple((x, y) for x, y in part.exterior.coords) for part in parts)


def _fewer(boxes: Array) -> Array:
    """Boxes that cover these. Neighbours are joined first where that closes the least ground."""
    from scipy.spatial import KDTree

    while len(boxes) > MOST_BOXES:
        centres = boxes[:, :2] + boxes[:, 2:]
        others = KDTree(centres).query(centres, k=[2])[1][:, 0]
        low, high = np.minimum(boxes, boxes[others]), np.maximum(boxes, boxes[others])
        joined, left = np.hstack([low[:, :2], high[:, 2:]]), np.ones(len(boxes), dtype=bool)
        sizes, free = np.prod(joined[:, 2:] - joined[:, :2], axis=1), left.copy()
        for one in np.argsort(sizes)[: min(len(boxes) - MOST_BOXES, len(boxes) // 4)]:
            other = others[one]
            if free[one] and free[other] and one != other:
                boxes[one], left[other], free[[one, other]] = joined[one], False, False
        boxes = boxes[left]
    return boxes
