"""Shortest ways round no-fly zones, on a visibility graph.

A leg is a straight line between coordinates, so the geometry is done on a plane that only scales
longitude and latitude. Lengths are true ones.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from scheduling.engine.airspace import sight
from scheduling.engine.airspace.obstacles import Obstacles
from scheduling.engine.airspace.sight import Array, Graph, Ground
from scheduling.engine.distances import EARTH_RADIUS_M, METRES_PER_DEGREE
from scheduling.engine.problem import Point, Ring

__all__ = ["Airspace", "airspace_of", "way_table"]


class Airspace:
    def __init__(
        self, no_fly: Sequence[Ring], boundary: Ring | None = None, *, planar: bool = False
    ) -> None:
        self._radius_m = 0.0 if planar else EARTH_RADIUS_M
        self._scale = np.ones(2)
        if not planar:
            # Nearest a pole a degree is shortest, so the clearance holds everywhere.
            rings = no_fly or [boundary or ()]
            latitude = min(max((abs(lat) for ring in rings for _, lat in ring), default=0), 89.0)
            self._scale = np.array([math.cos(math.radians(latitude)), 1.0]) * METRES_PER_DEGREE
        self._obstacles = Obstacles(
            [np.array(ring) * self._scale for ring in no_fly],
            None if boundary is None else np.array(boundary) * self._scale,
        )

    def allows(self, point: Point) -> bool:
        return bool(self._spots(np.array([point], dtype=float))["allowed"][0])

    def in_zones(self, points: Array) -> Array:
        return self._obstacles.in_zones(points * self._scale)

    def crosses_zone(self, line: Array) -> bool:
        return self._obstacles.crosses_zone(line * self._scale)

    def nearest_allowed(self, point: Point) -> Point | None:
        if self.allows(point):
            return point
        way_out = self._obstacles.way_out(np.array(point) * self._scale)
        return None if way_out is None else self._point(way_out)

    def path(self, start: Point, end: Point) -> tuple[Point, ...] | None:
        """The points to fly through, or None if there is no way."""
        return self.via(self.ground(np.array([start, end], dtype=float)), 0, 1)

    def ground(self, points: Array) -> Ground:
        """`points` made ready for kernels, each with the corners that a way may turn at first."""
        spots, graph = self._spots(points), self._graph[0]
        sights = np.empty(len(spots) * min(len(graph.corners), 32), dtype=np.int32)
        while (needed := sight.list_sights(Ground(spots, sights, graph))) > len(sights):
            sights = np.empty(needed, dtype=np.int32)
        return Ground(spots, sights, graph)

    def via(self, ground: Ground, start: int, end: int) -> tuple[Point, ...] | None:
        metres, first, last = sight.find_way(ground, start, end)
        if metres >= sight.NO_WAY:
            return None
        turns = [] if first < 0 else [last]
        while turns and turns[-1] != first:
            turns.append(self._graph[1][first, turns[-1]])
        corners = ground.graph.corners[turns[::-1]]
        return tuple(self._point(np.array([corner["u"], corner["v"]])) for corner in corners)

    def _point(self, flat: Array) -> Point:
        first, second = flat / self._scale
        return float(first), float(second)

    def _spots(self, points: Array) -> Array:
        spots = np.zeros(len(points), dtype=sight.SPOT)
        flat = points * self._scale
        spots["u"], spots["v"] = flat.T
        spots["allowed"] = self._obstacles.allow(flat)
        if self._radius_m:
            lon, lat = np.radians(points).T
            around = self._radius_m * np.cos(lat)
            spots["x"], spots["y"] = around * np.cos(lon), around * np.sin(lon)
            spots["z"] = self._radius_m * np.sin(lat)
        else:
            spots["x"], spots["y"] = points.T
        return spots

    @cached_property
    def _graph(self) -> tuple[Graph, Array]:
        """With each corner's predecessor on the shortest way from every other."""
        before, at, after = self._obstacles.corners
        corners, count = self._spots(at / self._scale), len(at)
        flanks = np.ascontiguousarray(np.hstack([before, after]))
        between = np.zeros((count, count))
        graph = Graph(*self._obstacles.walls, corners, flanks, between, self._radius_m)
        previous = np.zeros((0, 0), dtype=np.int32)
        if count:
            sight.link_corners(graph)
            between[:], previous = dijkstra(csr_array(between), False, return_predecessors=True)
        return graph, previous


def way_table(ground: Ground) -> Array:
    """The length of the way between every two of its spots."""
    table = np.empty((len(ground.spots),) * 2)
    room = np.empty(len(ground.sights)), np.empty(len(ground.graph.corners))
    sight.fill_matrix(ground, table, *room)
    return table


def airspace_of(no_fly: Sequence[Ring], boundary: Ring | None, *, planar: bool = False) -> Airspace:
    """Zones seldom change between rounds, so their graph is kept."""
    rings = tuple(tuple(map(tuple, ring)) for ring in no_fly)
    return _kept(rings, None if boundary is None else tuple(map(tuple, boundary)), planar)


@lru_cache(maxsize=256)
def _kept(no_fly: tuple[Ring, ...], boundary: Ring | None, planar: bool) -> Airspace:
    return Airspace(no_fly, boundary, planar=planar)
