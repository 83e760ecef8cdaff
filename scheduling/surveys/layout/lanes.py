"""A lane, and how long a set of them takes to fly."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scheduling.surveys.layout.plane import Array

XY = tuple[float, float]

MAX_LANES = 2_000
MAX_PHOTOS = 50_000


class TooLarge(ValueError):
    def __init__(self, limit: int, things: str) -> None:
        super().__init__(
            f"The survey needs more than {limit:,} {things}, the limit. "
            "Split it, or ask for a coarser resolution or less overlap."
        )


class Lane(NamedTuple):
    """Photos are taken at both ends and evenly between, so either direction gives the same."""

    start: XY
    end: XY
    steps: int  # one fewer than its photos

    @classmethod
    def between(cls, start: Sequence[float], end: Sequence[float], step_m: float) -> "Lane":
        steps = max(math.ceil(math.dist(start, end) / step_m - 1e-9), 1)
        return cls((start[0], start[1]), (end[0], end[1]), steps)

    @property
    def length_m(self) -> float:
        return math.dist(self.start, self.end)

    @property
    def angle(self) -> float:
        return math.atan2(self.end[1] - self.start[1], self.end[0] - self.start[0])

    def photos(self) -> Array:
        return np.linspace(self.start, self.end, self.steps + 1)

    def part(self, first: int, last: int) -> "Lane":
        """From one of its photos to another."""
        start, end = self.photos()[[first, last]].tolist()
        return Lane(tuple(start), tuple(end), abs(last - first))


@dataclass(frozen=True, slots=True)
class Pace:
    speed_mps: float
    acceleration_mps2: float

    def leg_s(self, start: XY, end: XY) -> float:
        """From a halt to a halt, as a drone makes one at each end of a lane."""
        metres = math.dist(start, end)
        if metres * self.acceleration_mps2 < self.speed_mps**2:
            return 2 * math.sqrt(metres / self.acceleration_mps2)
        return metres / self.speed_mps + self.speed_mps / self.acceleration_mps2

    def on_lanes_s(self, lanes: Sequence[Lane]) -> float:
        return sum(self.leg_s(lane.start, lane.end) for lane in lanes)

    def flying_s(self, lanes: Sequence[Lane]) -> float:
        """In their order, with the way from each to the next."""
        return self.on_lanes_s(lanes) + sum(self.leg_s(a.end, b.start) for a, b in pairwise(lanes))


def back_and_forth(lanes: Sequence[Lane]) -> list[Lane]:
    """From the first, always on to the nearest end of a lane that is left."""
    ends = np.array([(complex(*lane.start), complex(*lane.end)) for lane in lanes])
    ordered, here = [], complex(*lanes[0].start) if lanes else 0j
    for _ in lanes:
        index, is_reversed = divmod(int(np.abs(ends - here).argmin()), 2)
        start, end, steps = lanes[index]
        ordered.append(Lane(end, start, steps) if is_reversed else lanes[index])
        here, ends[index] = complex(*ordered[-1].end), math.inf
    return ordered


def count_photos(lanes: Sequence[Lane]) -> int:
    return sum(lane.steps + 1 for lane in lanes)


def check_size(lanes: Sequence[Lane]) -> None:
    if len(lanes) > MAX_LANES:
        raise TooLarge(MAX_LANES, "lanes")
    if count_photos(lanes) > MAX_PHOTOS:
        raise TooLarge(MAX_PHOTOS, "photos")
