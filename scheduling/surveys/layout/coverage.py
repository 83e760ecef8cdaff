"""How often photos show each part of an area, and which lanes would fill the gaps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from scheduling.surveys.layout.lanes import Lane
from scheduling.surveys.layout.overlap import Pattern
from scheduling.surveys.layout.plane import Array, joined, polygons_of, spans_in_bands

CELLS_A_STEP = 3
MAX_CELLS = 60_000
MAX_ROWS = 2_000
MAX_SIGHTINGS = 3_000_000  # cells times the photos that show each
PHOTOS_AT_ONCE = 1_000
CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2


@dataclass(frozen=True)
class Shots:
    """Photos, an element for each."""

    centres: Array
    angles: Array  # of the line of flight
    along_m: Array
    across_m: Array

    @classmethod
    def planned(cls, lanes: Sequence[Lane], pattern: Pattern) -> "Shots":
        centres = np.concatenate([np.zeros((0, 2)), *(lane.photos() for lane in lanes)])
        angles = np.repeat([lane.angle for lane in lanes], [lane.steps + 1 for lane in lanes])
        sizes = (np.full(len(angles), each.photo_m) for each in (pattern.front, pattern.side))
        return cls(centres, angles, *sizes)

    def footprints(self) -> Array:
        upright = np.outer(self.along_m, CORNERS.real) + 1j * np.outer(self.across_m, CORNERS.imag)
        corners = upright * np.exp(1j * self.angles)[:, None] + (self.centres @ [1, 1j])[:, None]
        return np.asarray(shapely.polygons(np.stack([corners.real, corners.imag], axis=-1)))


class Cells:
    """An area as small squares. Each is judged at its middle, or at the area's nearest point."""

    def __init__(self, area: BaseGeometry, pattern: Pattern) -> None:
        _, south, _, north = area.bounds
        most = min(MAX_CELLS, MAX_SIGHTINGS / pattern.views)
        self._area = area
        self._size_m = size = max(
            min(pattern.side.step_m, pattern.front.step_m) / CELLS_A_STEP,
            math.sqrt(area.area / most),
            area.length / most,
            (north - south) / MAX_ROWS,
        )
        rows = np.arange(math.floor(south / size), math.ceil(north / size))
        bands = spans_in_bands(area, rows * size, (rows + 1) * size)
        cells = {
            (row, column)
            for row, spans in zip(rows.tolist(), bands, strict=True)
            for low, high in spans
            for column in range(math.floor(low / size), math.ceil(high / size))
        }
        self._cells = np.array(sorted(cells)).reshape(-1, 2)
        points = np.asarray(shapely.points((self._cells[:, ::-1] + 0.5) * size))
        shapely.prepare(area)
        outside = ~shapely.intersects(area, points)
        points[outside] = shapely.get_point(shapely.shortest_line(area, points[outside]), 0)
        self._tree = shapely.STRtree(points)

    def views(self, footprints: Array) -> Array:
        """For each cell, the number of photos that show it."""
        counts = np.zeros(len(self._cells), dtype=int)
        for first in range(0, len(footprints), PHOTOS_AT_ONCE):
            _, seen = self._tree.query(footprints[first : first + PHOTOS_AT_ONCE], "intersects")
            counts += np.bincount(seen, minlength=len(counts))
        return counts

    def showing(self, footprints: Array, chosen: Array) -> Array:
        """For each photo, whether it shows one of the chosen cells."""
        tree, shows = (
            shapely.STRtree(self._tree.geometries[chosen]),
            np.zeros(len(footprints), bool),
        )
        for first in range(0, len(footprints), PHOTOS_AT_ONCE):
            photos, _ = tree.query(footprints[first : first + PHOTOS_AT_ONCE], "intersects")
            shows[first + photos] = True
        return shows

    def outline(self, chosen: Array) -> shapely.MultiPolygon:
        """The part of the area that lies in the chosen cells."""
        rows: dict[int, list[tuple[int, int]]] = {}
        for row, column in self._cells[chosen].tolist():
            rows.setdefault(row, []).append((column, column + 1))
        runs = [(a, row, b, row + 1) for row, spans in rows.items() for a, b in joined(spans, 0)]
        boxes = shapely.box(*(np.reshape(runs, (-1, 4)) * self._size_m).T)
        return shapely.MultiPolygon(polygons_of(shapely.union_all(boxes) & self._area))


def lanes_to_fill(
    cells: Cells, lanes: Sequence[Lane], pattern: Pattern, taken: Shots
) -> list[Lane]:
    """The stretches of `lanes` to fly, so that no cell is shown less often than they promise."""
    planned = Shots.planned(lanes, pattern)
    footprints = planned.footprints()
    promised = np.minimum(cells.views(footprints), pattern.views)
    views = cells.views(taken.footprints())
    near_m = min(pattern.side.step_m, pattern.front.step_m) / 2
    was_taken, _ = shapely.STRtree(np.asarray(shapely.points(taken.centres))).query(
        shapely.points(planned.centres), "dwithin", near_m
    )
    wanted = cells.showing(footprints, views < promised)
    wanted[was_taken] = False
    # A gap that those leave comes of photos taken too low or askew, so all its photos are wanted.
    wanted |= cells.showing(footprints, views + cells.views(footprints[wanted]) < promised)
    by_lane = np.split(wanted, np.cumsum([lane.steps + 1 for lane in lanes]))
    return [
        stretch
        for lane, photos in zip(lanes, by_lane, strict=False)
        for stretch in _stretches(lane, np.flatnonzero(photos).tolist(), pattern.front.views + 1)
    ]


def _stretches(lane: Lane, photos: list[int], bridged: int) -> Iterator[Lane]:
    """Through those of its photos. One that stands alone takes its neighbour along."""
    for first, last in joined([(number, number) for number in photos], bridged):
        start = min(int(first), lane.steps - 1)
        yield lane.part(start, max(int(last), start + 1))
