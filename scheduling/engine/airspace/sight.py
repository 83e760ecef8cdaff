"""Kernels for what can be seen from where, and how long the way between two places is."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduling.engine.compiled import entry, inline, kernel
from scheduling.engine.distances import EARTH_RADIUS_M

Array = NDArray[Any]
Record = Any  # one row of an array with named fields

NO_WAY = 1e18

SPOT = np.dtype(
    [
        *((axis, "f8") for axis in "xyz"),  # in space, for lengths
        *((axis, "f8") for axis in "uv"),  # on the plane of the walls
        ("first_sight", "i8"),
        ("sights", "i4"),
        ("allowed", "?"),
    ],
    align=True,
)


class Graph(NamedTuple):
    boxes: Array  # west, south, east, north
    walls: Array  # for each box, a chain of points
    corners: Array  # SPOT
    flanks: Array  # for each corner, the points before and after it
    between: Array  # metres from corner to corner
    radius_m: float  # 0 on a plane


class Ground(NamedTuple):
    spots: Array  # SPOT
    sights: Array  # corners; each spot owns a run
    graph: Graph


@inline
def straight_m(radius_m: float, start: Record, end: Record) -> float:
    squared: float = (start.x - end.x) ** 2 + (start.y - end.y) ** 2 + (start.z - end.z) ** 2
    chord = math.sqrt(squared)
    if radius_m == 0:
        return chord
    if chord < 50_000:  # the series' next term is below a micrometre
        return chord * (1 + squared * (1 / (24 * EARTH_RADIUS_M**2)))
    return 2 * radius_m * math.asin(min(chord / (2 * radius_m), 1.0))


@inline
def _side(start: Record, end: Record, u: float, v: float) -> float:
    return float((end.u - start.u) * (v - start.v) - (end.v - start.v) * (u - start.u))


@inline
def _is_clear(graph: Graph, start: Record, end: Record) -> bool:
    west, east = min(start.u, end.u), max(start.u, end.u)
    south, north = min(start.v, end.v), max(start.v, end.v)
    boxes, walls = graph.boxes, graph.walls
    for box in range(len(boxes)):
        beside = (boxes[box, 0] > east) | (boxes[box, 2] < west)
        if beside | (boxes[box, 1] > north) | (boxes[box, 3] < south):
            continue
        u, v = walls[box, 0, 0], walls[box, 0, 1]
        side = _side(start, end, u, v)
        for point in range(1, walls.shape[1]):
            next_u, next_v = walls[box, point, 0], walls[box, point, 1]
            next_side = _side(start, end, next_u, next_v)
            if (side > 0) != (next_side > 0):
                from_start = (next_u - u) * (start.v - v) - (next_v - v) * (start.u - u)
                from_end = (next_u - u) * (end.v - v) - (next_v - v) * (end.u - u)
                if from_start * from_end <= 0:
                    return False
            u, v, side = next_u, next_v, next_side
    return True


@inline
def _grazes(graph: Graph, spot: Record, corner: int) -> bool:
    """A shortest way only turns at a corner that it passes on a tangent."""
    at, flanks = graph.corners[corner], graph.flanks
    before = _side(spot, at, flanks[corner, 0], flanks[corner, 1])
    after = _side(spot, at, flanks[corner, 2], flanks[corner, 3])
    if before * after >= 0 or min(abs(before), abs(after)) < 1e-3:
        return True
    # From between a wall and its corners' stand-off, the corner is seen from behind.
    for flank in (0, 2):
        length = math.hypot(flanks[corner, flank] - at.u, flanks[corner, flank + 1] - at.v)
        if abs(after if flank else before) < 0.5 * length:
            return True
    return False


@entry
def link_corners(graph: Graph) -> None:
    corners = graph.corners
    for one in range(len(corners)):
        for other in range(one):
            start, end = corners[one], corners[other]
            tangent = _grazes(graph, start, other) and _grazes(graph, end, one)
            if tangent and _is_clear(graph, start, end):
                graph.between[one, other] = max(straight_m(graph.radius_m, start, end), 1e-9)


@entry
def list_sights(ground: Ground) -> int:
    """Gives the room that all sights need, which may be more than there is."""
    graph, count = ground.graph, 0
    for index in range(len(ground.spots)):
        spot = ground.spots[index]
        spot.first_sight = count
        for corner in range(len(graph.corners) if spot.allowed else 0):
            if _grazes(graph, spot, corner) and _is_clear(graph, spot, graph.corners[corner]):
                if count < len(ground.sights):
                    ground.sights[count] = corner
                count += 1
        spot.sights = count - spot.first_sight
    return count


@kernel
def way(ground: Ground, start_index: int, end_index: int) -> tuple[float, int, int]:
    """Its length, and the first and last corner that it turns at, or -1."""
    graph, start, end = ground.graph, ground.spots[start_index], ground.spots[end_index]
    best, best_first, best_last = NO_WAY, -1, -1
    if start.allowed and end.allowed and _is_clear(graph, start, end):
        return straight_m(graph.radius_m, start, end), -1, -1
    for leaving in range(start.first_sight, start.first_sight + start.sights):
        first = ground.sights[leaving]
        out = straight_m(graph.radius_m, start, graph.corners[first])
        if out + straight_m(graph.radius_m, graph.corners[first], end) >= best:
            continue
        for arriving in range(end.first_sight, end.first_sight + end.sights):
            last = ground.sights[arriving]
            metres = out + graph.between[first, last]
            if metres < best:
                metres += straight_m(graph.radius_m, graph.corners[last], end)
                if metres < best:
                    best, best_first, best_last = metres, first, last
    return best, best_first, best_last


@entry
def find_way(ground: Ground, start: int, end: int) -> tuple[float, int, int]:
    return way(ground, start, end)


@entry
def fill_matrix(ground: Ground, matrix: Array, sight_m: Array, reach_m: Array) -> None:
    """Every way's length. `sight_m` is room for each sight, `reach_m` for each corner."""
    graph, spots = ground.graph, ground.spots
    for row in range(len(spots)):
        start = spots[row]
        reach_m[:] = NO_WAY
        for sight in range(start.first_sight, start.first_sight + start.sights):
            first = ground.sights[sight]
            sight_m[sight] = out = straight_m(graph.radius_m, start, graph.corners[first])
            for corner in range(len(reach_m)):
                reach_m[corner] = min(reach_m[corner], out + graph.between[first, corner])
        for column in range(row + 1):
            end, metres = spots[column], NO_WAY
            if start.allowed and end.allowed and _is_clear(graph, start, end):
                metres = straight_m(graph.radius_m, start, end)
            else:
                for sight in range(end.first_sight, end.first_sight + end.sights):
                    metres = min(metres, reach_m[ground.sights[sight]] + sight_m[sight])
            matrix[row, column] = matrix[column, row] = metres
