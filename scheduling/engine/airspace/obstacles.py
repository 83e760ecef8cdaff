"""Zones and a boundary as walls that no leg may touch, and corners that legs turn at. In metres."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from scheduling.engine.airspace.sight import Array

CLEARANCE_M = 1.02
STAND_OFF_M = 0.2  # of a corner from its wall
ON_BOUNDARY_M = 0.001  # a place on the boundary is inside it
MAX_CORNERS = 2000  # the graph grows with their square
WALLS_A_BOX = 8


class Obstacles:
    def __init__(self, zones: Sequence[Array], boundary: Array | None) -> None:
        self._zones = _grow(shapely.union_all([_area(ring) for ring in zones]), CLEARANCE_M)
        self._region = None if boundary is None else _grow(_area(boundary), ON_BOUNDARY_M)
        self._coarsen()
        shapely.prepare(self._zones)
        shapely.prepare(self._region)

    def in_zones(self, points: Array) -> Array:
        return np.asarray(shapely.intersects_xy(self._zones, *points.T))

    def crosses_zone(self, line: Array) -> bool:
        return bool(self._zones.intersects(shapely.LineString(line)))

    def allow(self, points: Array) -> Array:
        inside = self._region is None or shapely.contains_xy(self._region, *points.T)
        return np.asarray(inside & ~self.in_zones(points))

    def way_out(self, point: Array) -> Array | None:
        free = self._free(1.0)
        if free.is_empty:
            return None
        return np.array(shapely.shortest_line(free.boundary, shapely.Point(point)).coords[0])

    @cached_property
    def walls(self) -> tuple[Array, Array]:
        """Boxes, each round a few walls, and those walls. A short run repeats its last wall."""
        rings = list(shapely.get_rings(shapely.get_parts(self._zones)))
        if self._region is not None and not self._is_convex():
            rings += list(shapely.get_rings(shapely.get_parts(self._region)))
        runs = []
        for ring in map(shapely.get_coordinates, rings):
            for first in range(0, len(ring) - 1, WALLS_A_BOX):
                runs.append(ring[np.minimum(first + np.arange(WALLS_A_BOX + 1), len(ring) - 1)])
        chains = np.array(runs).reshape(-1, WALLS_A_BOX + 1, 2)
        return np.hstack([chains.min(axis=1), chains.max(axis=1)]), chains

    @cached_property
    def corners(self) -> tuple[Array, Array, Array]:
        """The point before each corner that juts into the free space, the corner, and the next."""
        found = [np.zeros((3, 0, 2))]
        free = shapely.orient_polygons(self._free(STAND_OFF_M))
        for ring in shapely.get_rings(shapely.get_parts(free)):
            at = shapely.get_coordinates(ring)[:-1]
            before, after = np.roll(at, 1, axis=0), np.roll(at, -1, axis=0)
            into, onward = at - before, after - at
            turns_right = into[:, 0] * onward[:, 1] < into[:, 1] * onward[:, 0]
            found.append(np.array([before, at, after])[:, turns_right])
        before, at, after = np.concatenate(found, axis=1)
        return before, at, after

    def _free(self, stand_off_m: float) -> BaseGeometry:
        zones = _grow(self._zones, stand_off_m)
        if self._region is not None:
            return _grow(self._region, -stand_off_m).difference(zones)
        return zones if zones.is_empty else _grow(zones.envelope, 1000.0).difference(zones)

    def _is_convex(self) -> bool:
        assert self._region is not None
        return bool(self._region.convex_hull.difference(self._region).area < 1e-3)

    def _coarsen(self) -> None:
        """Too much detail is smoothed away, always toward less room to fly."""
        zones, region, detail_m = self._zones, self._region, 1.0
        while shapely.get_num_coordinates([self._zones, self._region]).sum() > MAX_CORNERS:
            self._zones = _grow(zones, detail_m).simplify(detail_m * 0.9)
            if region is not None:
                self._region = _grow(region, -detail_m).simplify(detail_m * 0.9)
            detail_m *= 2


def _area(ring: Array) -> BaseGeometry:
    return shapely.make_valid(shapely.Polygon(ring))


def _grow(shape: BaseGeometry, metres: float) -> BaseGeometry:
    return shape.buffer(metres, join_style="mitre", mitre_limit=2, cap_style="square")
