"""How high a leg flies: at its level above the ground, inside the band of allowed heights."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from scheduling.engine.problem import Point

Array = NDArray[Any]

LEEWAY_M = 20.0  # how far from its level a leg may be, so that it does not follow every bump
LANE_LEEWAY = 0.04  # of a lane's height, and only upwards: lower, its photos would overlap less
INSIDE_M = 5.0  # a bend lies this far inside what is allowed, which saves most further bends
SPARE_M = 0.5  # inside the band
CORNER_M = 20.0  # the ground this near decides the height at a leg's ends
LOWEST_WORK_M = 2.0

BELOW_GROUND = "below_ground"
ABOVE_CEILING = "above_ceiling"
TOO_LOW = "too_low"


class Profile(Protocol):
    """The lowest and the highest ground beside evenly spaced points. NaN is unknown."""

    @property
    def points(self) -> Array: ...
    @property
    def low_m(self) -> Array: ...
    @property
    def high_m(self) -> Array: ...


class Ground(Protocol):
    def __hash__(self) -> int: ...

    def height_at(self, point: Point) -> float | None: ...

    def profile(self, start: Point, end: Point, corridor_m: float = ...) -> Profile: ...


class Line(NamedTuple):
    corners: tuple[tuple[Point, float], ...]  # each with its height
    in_band: bool


@dataclass(frozen=True, slots=True)
class Terrain:
    """Without `ground` all is flat at height 0, and a drone's own level is always allowed."""

    ground: Ground | None = None
    least_m: float = 30.0
    ceiling_m: float = 120.0

    def ground_m(self, place: Point) -> float | None:
        return _ground_m(self.ground, place) if self.ground else 0.0

    def following(self, path: Sequence[Point], level_m: float, otherwise_m: float) -> Line:
        """`level_m` above the ground. Where that is unknown, no lower than `otherwise_m`."""
        if self.ground is None:
            return Line(tuple((place, level_m) for place in path), True)
        corners: list[tuple[Point, float]] = []
        in_band = True
        for start, end in pairwise(path):
            line = _follow(self, start, end, level_m, LEEWAY_M)
            line = line or self._blind(start, end, otherwise_m)
            joins = bool(corners) and corners[-1] == line.corners[0]
            corners += line.corners[joins:]
            in_band &= line.in_band
        return Line(tuple(corners), in_band)

    def lane(self, start: Point, end: Point, above_m: float) -> Line:
        """It follows the ground far more closely than a leg does."""
        if self.ground is None:
            return Line(((start, above_m), (end, above_m)), True)
        half_m = LANE_LEEWAY * above_m / 2
        line = _follow(self, start, end, above_m + half_m, half_m)
        return line or self._blind(start, end, above_m)

    def level(self, path: Sequence[Point], height_m: float) -> Line:
        """At one height all the way."""
        ground = self.ground
        in_band = ground is None or all(
            self.least_m <= height_m - profile.high_m.max()
            and height_m - profile.low_m.min() <= self.ceiling_m
            for profile in (ground.profile(*ends) for ends in pairwise(path))
        )
        return Line(tuple((place, height_m) for place in path), in_band)

    def objection(self, above_ground_m: float) -> str | None:
        """Why no work can be done at this height. It may lie below the least height of legs."""
        if self.ground is None or 0 <= round(above_ground_m, 1) <= self.ceiling_m:
            return None
        return BELOW_GROUND if above_ground_m < 0 else ABOVE_CEILING

    def objection_to_lane(self, above_ground_m: float) -> str | None:
        """A lane crosses the ground as a leg does, so it keeps to the band, on flat ground too."""
        if above_ground_m > self.ceiling_m:
            return ABOVE_CEILING
        return TOO_LOW if above_ground_m < self.least_m else None

    def _blind(self, start: Point, end: Point, otherwise_m: float) -> Line:
        assert self.ground
        floors = self.ground.profile(start, end).high_m + self.least_m
        height_m = float(np.nanmax(np.append(floors, otherwise_m)))
        return Line(((start, height_m), (end, height_m)), False)


FLAT = Terrain()


@lru_cache(maxsize=8192)
def _ground_m(ground: Ground, place: Point) -> float | None:
    return ground.height_at(place)


@lru_cache(maxsize=8192)
def _follow(
    terrain: Terrain, start: Point, end: Point, level_m: float, leeway_m: float
) -> Line | None:
    """None over unknown ground. Where a slope leaves no room, the least height comes first."""
    assert terrain.ground
    profile = terrain.ground.profile(start, end)
    low_m, high_m = profile.low_m.copy(), profile.high_m.copy()
    for index, place in ((0, start), (-1, end)):  # so that the next leg starts at the same height
        around = terrain.ground.profile(place, place, CORNER_M)
        low_m[index], high_m[index] = around.low_m[0], around.high_m[0]
    if np.isnan(high_m).any():
        return None
    floor_m, roof_m = high_m + terrain.least_m + SPARE_M, low_m + terrain.ceiling_m - SPARE_M
    in_band = bool((floor_m <= roof_m).all())
    roof_m = np.maximum(roof_m, floor_m)
    wanted_m = np.clip((low_m + high_m) / 2 + level_m, floor_m, roof_m)
    lowest_m = np.maximum(floor_m, wanted_m - leeway_m)
    highest_m = np.minimum(roof_m, wanted_m + leeway_m)
    bends = _thread(lowest_m, highest_m, float(wanted_m[0]), float(wanted_m[-1]))
    places = [start, *(tuple(profile.points[index].tolist()) for index, _ in bends[1:-1]), end]
    heights = (round(height_m, 2) for _, height_m in bends)
    return Line(tuple(zip(places, heights, strict=True)), in_band)


def _thread(lowest: Array, highest: Array, first: float, last: float) -> list[tuple[int, float]]:
    """A line of few bends between the bounds: it is bent where it is farthest outside them."""
    done, ahead = [(0, first)], [(len(lowest) - 1, last)]
    while ahead:
        (start, start_m), (end, end_m) = done[-1], ahead[-1]
        line = np.linspace(start_m, end_m, end - start + 1)
        under, over = lowest[start : end + 1] - line, line - highest[start : end + 1]
        outside = np.maximum(under, over)
        worst = int(outside.argmax())
        if outside[worst] <= 1e-6:
            done.append(ahead.pop())
            continue
        low, high = lowest[start + worst], highest[start + worst]
        inside = min(INSIDE_M, (high - low) / 2)
        ahead.append((start + worst, float(low + inside if under[worst] > 0 else high - inside)))
    return done
