"""The airspace that a timetable holds, and whether two pieces of it meet."""

import math
from collections.abc import Hashable
from typing import NamedTuple

from scheduling.engine.problem import Point

ROUNDING_M = 0.1  # two levels that lie just the least distance apart do not meet

Span = tuple[float, float]


class Minima(NamedTuple):
    """Two drones are apart while they keep any one of these."""

    across_m: float = 30.0
    height_m: float = 10.0
    time_s: float = 15.0


class Fix(NamedTuple):
    """A point of a timetable. The wind decides when, between the two times, the drone is there."""

    at: Point
    height_m: float
    soonest_s: float
    latest_s: float


class Volume:
    """The straight piece between two fixes, on a plane in metres. It may be a climb or a hover."""

    __slots__ = ("drone", "dx", "dy", "end", "length", "spare_m", "start", "x", "y")

    def __init__(
        self, drone: Hashable, start: Fix, end: Fix, scale: Point, spare_m: float | None = None
    ) -> None:
        """With `spare_m` it is a precaution, that much wider: the drone may or may not be there."""
        self.drone, self.start, self.end, self.spare_m = drone, start, end, spare_m
        self.x, self.y = start.at[0] * scale[0], start.at[1] * scale[1]
        self.dx, self.dy = end.at[0] * scale[0] - self.x, end.at[1] * scale[1] - self.y
        self.length = math.hypot(self.dx, self.dy)

    def heights(self, part: Span) -> Span:
        rise = self.end.height_m - self.start.height_m
        one, other = self.start.height_m + rise * part[0], self.start.height_m + rise * part[1]
        return (one, other) if rise >= 0 else (other, one)

    def times(self, part: Span) -> Span:
        start, end = self.start, self.end
        return (
            start.soonest_s + (end.soonest_s - start.soonest_s) * part[0],
            start.latest_s + (end.latest_s - start.latest_s) * part[1],
        )

    def part_near(self, other: "Volume", across_m: float) -> Span | None:
        """The part of it, from 0 to 1, that is near `other` as seen from above."""
        x, y = self.x - other.x, self.y - other.y
        if other.length < ROUNDING_M:
            return self._part_in_circle(x, y, across_m)
        east, north = other.dx / other.length, other.dy / other.length
        along = x * east + y * north, self.dx * east + self.dy * north
        aside = x * north - y * east, self.dx * north - self.dy * east
        part = _clip((0.0, 1.0), *aside, -across_m, across_m)
        return part and _clip(part, *along, -across_m, other.length + across_m)

    def part_between(self, part: Span, heights: Span, height_m: float) -> Span | None:
        start_m, rise = self.start.height_m, self.end.height_m - self.start.height_m
        return _clip(part, start_m, rise, heights[0] - height_m, heights[1] + height_m)

    def _part_in_circle(self, x: float, y: float, radius_m: float) -> Span | None:
        if self.length < ROUNDING_M:
            return (0.0, 1.0) if math.hypot(x, y) < radius_m else None
        aside_m = (x * self.dy - y * self.dx) / self.length
        if abs(aside_m) >= radius_m:
            return None
        half_m = math.sqrt(radius_m**2 - aside_m**2)
        along_m = (x * self.dx + y * self.dy) / self.length
        return _clip((0.0, 1.0), along_m, self.length, -half_m, half_m)


def meeting(own: Volume, other: Volume, minima: Minima) -> Span | None:
    """When the first may be too close to the second. It errs only on the side of meeting."""
    across_m = minima.across_m + (own.spare_m or 0.0) + (other.spare_m or 0.0) - ROUNDING_M
    height_m = minima.height_m - ROUNDING_M
    if not (mine := own.part_near(other, across_m)):
        return None
    if not (theirs := other.part_near(own, across_m)):
        return None
    if not (mine := own.part_between(mine, other.heights(theirs), height_m)):
        return None
    if not (theirs := other.part_between(theirs, own.heights(mine), height_m)):
        return None
    (begins_s, ends_s), (comes_s, leaves_s) = own.times(mine), other.times(theirs)
    begins_s, ends_s = max(begins_s, comes_s - minima.time_s), min(ends_s, leaves_s + minima.time_s)
    return (begins_s, ends_s) if begins_s < ends_s else None


def _clip(part: Span, start: float, change: float, low: float, high: float) -> Span | None:
    """The part of `part` in which `start + change × part` lies between `low` and `high`."""
    if abs(change) < 1e-9:
        return part if low < start < high else None
    enters, leaves = (low - start) / change, (high - start) / change
    if change < 0:
        enters, leaves = leaves, enters
    enters, leaves = max(enters, part[0]), min(leaves, part[1])
    return (enters, leaves) if enters < leaves else None
