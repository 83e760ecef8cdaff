"""One leg in space and time, flown as fast and as slowly as the wind allows."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from scheduling.engine.problem import Point
from scheduling.separation.heights import Line
from scheduling.separation.trips import Call, Leg, Trip
from scheduling.separation.volumes import Fix

# A drone with the wind behind it gets this far ahead of its latest times, and then waits.
# The further it may get, the longer it holds each place.
LEAD_S = 120.0
ABOVE_HOME_M = 3.0  # from this near it goes on down, and does not climb to its level first


def time_leg(
    trip: Trip,
    here: Fix,
    path: Sequence[Point],
    call: Call | None,
    level_m: float,
    wait_s: float | None = None,
) -> Leg:
    """It sets off `wait_s` after the latest time that it could. None: as soon as it can."""
    airframe = trip.airframe
    if call is None and len(path) == 2 and trip.metres(*path) < ABOVE_HOME_M:
        line = Line(tuple((place, here.height_m) for place in path), True)
    elif airframe.follows_legs:
        line = trip.terrain.following(path, level_m, here.height_m)
    else:
        line = trip.terrain.level(path, trip.launch_m + level_m)
    pen = _Pen(trip, here)
    pen.rise(line.corners[0][1])
    leave_s = None
    if wait_s is not None:
        leave_s = pen.latest_s + wait_s
    elif airframe.follows_legs and pen.soonest_s < pen.latest_s - LEAD_S:
        leave_s = pen.latest_s - LEAD_S
    if leave_s is not None:
        pen.hover(until_s=leave_s)
    pen.sweep(line.corners[1:])
    if call:
        pen.hover(until_s=call.opens_s)
    arrives_s = pen.latest_s
    lane = _lane_ahead(trip, call)
    if call:
        _work(pen, call, lane)
    else:
        ground_m = trip.terrain.ground_m(path[-1])
        pen.rise(min(trip.launch_m, pen.height_m) if ground_m is None else ground_m)
    in_band = line.in_band and lane.in_band
    return Leg(call, line.corners, level_m, leave_s, pen.drawn(), arrives_s, in_band, lane.corners)


def finish_call(trip: Trip, here: Fix, call: Call, level_m: float) -> Leg:
    """What is left of a call that has begun."""
    assert call.begun
    began_s, arrived_m = call.begun
    pen = _Pen(trip, here)
    if call.lane:
        lane = _lane_ahead(trip, call)
        pen.sweep(lane.corners)
        way = (here.at, here.height_m), lane.corners[0]
        return Leg(call, way, level_m, None, pen.drawn(), began_s, lane.in_band, lane.corners)
    work_m = arrived_m if call.height_m is None else call.height_m
    pen.fly(call.at, work_m)
    pen.hover(until_s=began_s + trip.airframe.vertical_s(arrived_m, work_m) + call.service_s)
    corners = (here.at, arrived_m), (call.at, arrived_m)
    return Leg(call, corners, level_m, None, pen.drawn(), began_s)


def with_way_out(trip: Trip, leg: Leg) -> Sequence[Fix]:
    """Its fixes, and the way back from the work to the height of the leg."""
    pen = _Pen(trip, leg.fixes[-1])
    if leg.call and not leg.call.lane:
        pen.rise(leg.corners[-1][1])
    return [*leg.fixes, *pen.fixes[1:]]


def _lane_ahead(trip: Trip, call: Call | None) -> Line:
    """From the call's own place to the end of its lane. Without a lane it has no corners."""
    if call is None or (lane := call.lane) is None:
        return Line((), True)
    corners, in_band = trip.terrain.lane(lane.start, lane.end, lane.above_ground_m)
    if call.at == lane.start:
        return Line(corners, in_band)
    flown_m = trip.metres(lane.start, call.at)
    along_m = [trip.metres(lane.start, at) for at, _ in corners]
    height_m = float(np.interp(flown_m, along_m, [up_m for _, up_m in corners]))
    ahead = corners[min(bisect_right(along_m, flown_m), len(corners) - 1) :]
    return Line(((call.at, height_m), *ahead), in_band)


def _work(pen: "_Pen", call: Call, lane: Line) -> None:
    if lane.corners:
        pen.rise(lane.corners[0][1])
        pen.sweep(lane.corners[1:])
    elif call.height_m is not None:
        pen.rise(call.height_m)
    pen.hover(for_s=call.service_s)


class _Pen:
    """Draws fixes, one move after another."""

    def __init__(self, trip: Trip, here: Fix) -> None:
        self._trip, self.fixes = trip, [here]
        self.at, self.height_m, self.soonest_s, self.latest_s = here

    def fly(self, at: Point, height_m: float) -> float:
        """On a steep slope the rate of climb sets the pace. Returns the metres across."""
        airframe = self._trip.airframe
        metres = self._trip.metres(self.at, at) if at != self.at else 0.0
        vertical_s = airframe.vertical_s(self.height_m, height_m)
        slowest_mps, fastest_mps = airframe.ground_speeds_mps(self.at, at)
        self.soonest_s += max(metres / fastest_mps, vertical_s)
        self.latest_s += max(metres / slowest_mps, vertical_s)
        self.at, self.height_m = at, height_m
        self._mark()
        return metres

    def sweep(self, corners: Sequence[tuple[Point, float]]) -> None:
        """Through the corners, from a standstill to a standstill."""
        metres = sum(self.fly(*corner) for corner in corners)
        self.hover(for_s=self._trip.airframe.slowing_s(metres) if metres else 0.0)

    def rise(self, height_m: float) -> None:
        if height_m != self.height_m:
            self.fly(self.at, height_m)

    def hover(self, *, for_s: float = 0.0, until_s: float = float("-inf")) -> None:
        if for_s or until_s > self.soonest_s:
            self.soonest_s = max(self.soonest_s + for_s, until_s)
            self.latest_s = max(self.latest_s + for_s, until_s)
            self._mark()

    def drawn(self) -> tuple[Fix, ...]:
        return tuple(self.fixes)

    def _mark(self) -> None:
        fixes, place = self.fixes, (self.at, self.height_m)
        if len(fixes) > 1 and fixes[-1][:2] == place == fixes[-2][:2]:
            fixes.pop()  # one hover after another
        fixes.append(Fix(self.at, self.height_m, self.soonest_s, self.latest_s))
