"""The volumes that a fleet holds, on a grid so that a leg is compared only with its neighbours."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from scheduling.engine.distances import METRES_PER_DEGREE
from scheduling.engine.problem import Point
from scheduling.separation.volumes import Fix, Minima, Volume, meeting

CELL_M = 400.0
ESCAPE_S = 20.0  # to leave a volume that a drone finds itself in

Cell = tuple[int, int]
# A volume after its times and its heights, which rule out most of its neighbours at a glance.
Entry = tuple[float, float, float, float, Volume]


class Claim(NamedTuple):
    """Fixes that a drone will fly through. With `spare_m` it only may: see `Volume`."""

    fixes: Sequence[Fix]
    spare_m: float | None = None


class Standard(NamedTuple):
    """How strictly a way is judged. Meetings that are over by these times do not count."""

    part: float = 1.0  # of the minima
    precautions_from_s: float = -math.inf
    others_from_s: float = -math.inf


FULL = Standard()
# A drone in the air has to go somewhere, so it takes the strictest of these that it can keep.
STANDARDS = (
    FULL,
    Standard(precautions_from_s=ESCAPE_S),
    Standard(precautions_from_s=math.inf),
    Standard(2 / 3, math.inf),
    Standard(2 / 3, math.inf, ESCAPE_S),
)


class Conflict(NamedTuple):
    drone: Hashable  # the other one
    begins_s: float


def scale_at(latitudes: Iterable[float]) -> Point:
    """Metres in a degree. Nearest a pole a degree is shortest, so the minima hold everywhere."""
    latitude = min(max(map(abs, latitudes)), 89.0)
    return METRES_PER_DEGREE * math.cos(math.radians(latitude)), METRES_PER_DEGREE


class Traffic:
    def __init__(self, minima: Minima, scale: Point, until_s: float = math.inf) -> None:
        """It knows nothing that begins after `until_s`."""
        self.minima, self.scale, self.until_s = minima, scale, until_s
        self._cells: dict[Cell, list[Entry]] = defaultdict(list)
        self._cells_of: dict[Hashable, set[Cell]] = {}

    def hold(self, drone: Hashable, *claims: Claim) -> None:
        """In place of all that the drone held before."""
        for cell in self._cells_of.pop(drone, ()):
            self._cells[cell] = [each for each in self._cells[cell] if each[-1].drone != drone]
        held = self._cells_of[drone] = set()
        for claim in claims:
            reach_m = self.minima.across_m + (claim.spare_m or 0.0)
            for volume in self._volumes(drone, claim):
                entry, cells = _entry(volume), _cells(volume, reach_m)
                held |= cells
                for cell in cells:
                    self._cells[cell].append(entry)

    def conflicts(
        self, drone: Hashable, claim: Claim, standard: Standard = FULL
    ) -> Iterator[Conflict]:
        """With other drones, in the order of the claim's pieces. One may come more than once."""
        minima = self.minima
        if standard.part != 1:
            minima = Minima(*(least * standard.part for least in minima))
        for own in self._volumes(drone, claim):
            for other in self._around(own, minima):
                is_certain = own.spare_m is None and other.spare_m is None
                counts_from_s = (
                    standard.others_from_s if is_certain else standard.precautions_from_s
                )
                if (span := meeting(own, other, minima)) and span[1] > counts_from_s:
                    yield Conflict(other.drone, span[0])

    def is_clear(self, drone: Hashable, fixes: Sequence[Fix], standard: Standard = FULL) -> bool:
        return next(self.conflicts(drone, Claim(fixes), standard), None) is None

    def _volumes(self, drone: Hashable, claim: Claim) -> Iterator[Volume]:
        for start, end in pairwise(claim.fixes):
            if end.latest_s > -self.minima.time_s and start.soonest_s < self.until_s:
                yield Volume(drone, start, end, self.scale, claim.spare_m)

    def _around(self, own: Volume, minima: Minima) -> Iterable[Volume]:
        from_s, until_s, low_m, high_m, _ = _entry(own)
        from_s, until_s = from_s - minima.time_s, until_s + minima.time_s
        low_m, high_m = low_m - minima.height_m, high_m + minima.height_m
        return {
            other: None
            for cell in _cells(own, own.spare_m or 0.0)
            for comes_s, leaves_s, bottom_m, top_m, other in self._cells.get(cell, ())
            if comes_s < until_s and leaves_s > from_s and bottom_m < high_m and top_m > low_m
            if other.drone != own.drone
        }


def _entry(volume: Volume) -> Entry:
    return volume.start.soonest_s, volume.end.latest_s, *volume.heights((0.0, 1.0)), volume


def _cells(volume: Volume, reach_m: float) -> set[Cell]:
    steps = int(volume.length // CELL_M) + 1
    dx, dy, reach = volume.dx / steps / CELL_M, volume.dy / steps / CELL_M, reach_m / CELL_M
    west, south = volume.x / CELL_M + min(dx, 0) - reach, volume.y / CELL_M + min(dy, 0) - reach
    width, depth = abs(dx) + 2 * reach, abs(dy) + 2 * reach
    cells = set()
    for _ in range(steps):
        for column in range(math.floor(west), math.floor(west + width) + 1):
            for row in range(math.floor(south), math.floor(south + depth) + 1):
                cells.add((column, row))
        west, south = west + dx, south + dy
    return cells
