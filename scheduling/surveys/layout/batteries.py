"""Lanes cut to fit a battery, and how many flights they take."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scheduling.surveys.layout.lanes import XY, Lane, Pace

LONGEST_LANE_M = 2_000.0  # so that little is flown twice when one is interrupted
SHORTEST_CUT_M = 100.0
# Of what a battery has left after the journeys. Longer lanes would leave flights half empty.
PART_OF_FLIGHT = 1 / 3


class Range(NamedTuple):
    """How far a drone flies on one battery."""

    base: XY
    metres: float

    def journeys_m(self, first: Lane, last: Lane) -> float:
        return math.dist(self.base, first.start) + math.dist(last.end, self.base)


def cut_to_fit(lanes: Sequence[Lane], ranges: Sequence[Range]) -> list[Lane]:
    """Each cut is at a photo. A lane that is out of every range stays as it is."""
    return [piece for lane in lanes for piece in _pieces(lane, ranges)]


def count_flights(lanes: Sequence[Lane], ranges: Sequence[Range], pace: Pace) -> int:
    """If they are flown in their order, each flight by the drone that gets farthest with it."""
    flights = done = 0
    while ranges and done < len(lanes):
        flown = max(_lanes_in_one_flight(lanes[done:], each, pace) for each in ranges)
        flights, done = flights + bool(flown), done + max(flown, 1)
    return flights


def _pieces(lane: Lane, ranges: Sequence[Range]) -> Iterator[Lane]:
    left_m = max((each.metres - each.journeys_m(lane, lane) for each in ranges), default=-math.inf)
    is_partly_in_range = left_m + 2 * lane.length_m > 0
    longest_m = max(PART_OF_FLIGHT * left_m, SHORTEST_CUT_M) if is_partly_in_range else math.inf
    if lane.steps == 1 or lane.length_m <= min(longest_m, LONGEST_LANE_M):
        yield lane
    else:
        yield from _pieces(lane.part(0, lane.steps // 2), ranges)
        yield from _pieces(lane.part(lane.steps // 2, lane.steps), ranges)


def _lanes_in_one_flight(lanes: Sequence[Lane], reach: Range, pace: Pace) -> int:
    flown_s, here = 0.0, reach.base
    for count, lane in enumerate(lanes):
        flown_s += pace.leg_s(here, lane.start) + pace.leg_s(lane.start, lane.end)
        here = lane.end
        if (flown_s + pace.leg_s(here, reach.base)) * pace.speed_mps > reach.metres:
            return count
    return len(lanes)
