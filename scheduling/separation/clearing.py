"""Finding a timetable that is clear of all other traffic.

Legs are settled one after another. Each takes the cheapest mix of a wait and another level that
meets nobody, and a call that has none is left out. Without traffic this only checks the battery,
the deadlines and the ground.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from scheduling.separation.timing import finish_call, time_leg, with_way_out
from scheduling.separation.traffic import FULL, STANDARDS, Standard, Traffic
from scheduling.separation.trips import Call, Leg, Timetable, Trip
from scheduling.separation.volumes import Fix

ROUNDING_S = 0.001
GROUND_WAITS_S = (10, 20, 30, 45, 60, 90, 120, 180, 240, 360, 480)
LATER_TAKE_OFFS_S = (30, 60, 120, 240, 480)
AIR_WAITS_S = (0, 10, 20, 30, 45, 60, 90, 120, 180)  # 0 gives up the lead that the wind may give
GROUND_WAIT_COST = 0.25  # of a second in the air: it uses no battery
LOW_LEVEL_COST_S = 60.0  # its own level is the one that the operator chose to clear obstacles
TURN_M = 300.0  # from this near, a lane is approached at its own height, as from the one beside it
RESERVE_FOR_WAITING = 0.5  # the part of the reserve that a way down may use to keep clear


def clear(
    trip: Trip,
    calls: Sequence[Call],
    traffic: Traffic | None = None,
    way_down: Callable[[], Trip] | None = None,
) -> Timetable | None:
    """As many of `calls` as can be flown, in order. None: the drone stays on the ground.

    A drone in the air always gets a timetable, if need be with no call, along `way_down`, and
    if need be one that is not clear.
    """
    if not trip.airborne:
        return _from_the_ground(trip, calls, traffic)
    down = cache(way_down or (lambda: trip))
    searches = [(traffic, standard) for standard in STANDARDS] if traffic else []
    for among, standard in [*searches, (None, FULL)]:
        found = _Search(trip, among, standard).with_calls(calls)
        if found := found or _Search(down(), among, standard).way_down():
            is_escape = among is None or standard.others_from_s > 0
            return replace(found, is_clear=traffic is None or not is_escape)
    raise ValueError("The way down must have a way.")


def _from_the_ground(
    trip: Trip, calls: Sequence[Call], traffic: Traffic | None
) -> Timetable | None:
    """If traffic further on costs it calls, a later take-off may save them."""
    best = _Search(trip, traffic).with_calls(calls)
    if traffic is None or (best and len(best.legs) > len(calls)):
        return best
    if (alone := _Search(trip, None).with_calls(calls)) is None:
        return best

    def pace(timetable: Timetable | None) -> float:
        if timetable is None:
            return 0.0
        waited_s = GROUND_WAIT_COST * (timetable.departs_s - alone.departs_s)
        return (len(timetable.legs) - 1) / (alone.lands_s - alone.departs_s + waited_s + 1)

    for wait_s in LATER_TAKE_OFFS_S:
        if best and len(best.legs) == len(alone.legs):
            break
        later = _Search(replace(trip, leaves_s=alone.departs_s + wait_s), traffic)
        best = max(best, later.with_calls(calls), key=pace)
    return best


def straight_home(trip: Trip) -> Timetable | None:
    """Whatever the battery, the ground and other drones say. None if zones leave no way."""
    return _Search(trip, None).way_down()


@dataclass(frozen=True, slots=True)
class _Search:
    trip: Trip
    traffic: Traffic | None
    standard: Standard = FULL

    def with_calls(self, calls: Sequence[Call]) -> Timetable | None:
        left, legs = list(calls), list[Leg]()
        while left:
            if len(legs) < len(left):
                misfit = left[len(legs)]
                if leg := self._leg(legs, misfit, misfit.closes_s):
                    legs.append(leg)
                    continue
            else:
                if home := self._leg(legs, None, self.trip.lands_by(legs[0].begins_s)):
                    return Timetable(self.trip, (*legs, home))
                misfit = ([call for call in left if not call.binding] or left)[-1]
            del legs[next(n for n, call in enumerate(left) if call.task == misfit.task) :]
            left = [call for call in left if call.task != misfit.task]
        return None

    def way_down(self) -> Timetable | None:
        trip = self.trip
        home = next(self._options([], None), None)
        if home and self.traffic:
            by_s = trip.lands_by(trip.leaves_s)
            if self.standard.precautions_from_s == math.inf:  # never for what only might happen
                by_s += RESERVE_FOR_WAITING * trip.reserve_s
            home = self._leg([], None, max(by_s, home.ends_s), any_height=not home.in_band)
        return Timetable(trip, (home,)) if home else None

    def _leg(
        self, legs: Sequence[Leg], call: Call | None, by_s: float, *, any_height: bool = False
    ) -> Leg | None:
        """`by_s` is for the start of the call, or for the landing."""
        for number, leg in enumerate(self._options(legs, call)):
            is_late = (leg.arrives_s if call else leg.ends_s) > by_s + ROUNDING_S
            if is_late or not (leg.in_band or any_height):
                if number == 0:  # the quickest
                    return None
            elif self.traffic is None or self.traffic.is_clear(
                self.trip.drone, with_way_out(self.trip, leg), self.standard
            ):
                return leg
        return None

    def _options(self, legs: Sequence[Leg], call: Call | None) -> Iterator[Leg]:
        """The ways to fly the next leg, the cheapest first."""
        trip = self.trip
        start = Fix(trip.start, trip.height_m, trip.leaves_s, trip.leaves_s + trip.delay_s)
        here = legs[-1].fixes[-1] if legs else start
        if call and call.lane and trip.find_way(call.at, call.lane.end) != ():
            return  # it cannot bend round a zone
        if call and call.begun:
            yield finish_call(trip, here, call, trip.airframe.level_m)
            return
        end = call.at if call else trip.home
        if (via := trip.find_way(here.at, end)) is None:
            return
        path, on_ground = (here.at, *via, end), not (legs or trip.airborne)
        own_m = trip.airframe.level_m
        if call and call.lane and trip.metres(here.at, call.at) <= TURN_M:
            own_m = call.lane.above_ground_m
        if on_ground and call and call.opens_s > here.latest_s:
            # It waits for the window here, where that costs nothing.
            anytime = Call(call.task, call.at)
            arrives_s = time_leg(trip, here, path, anytime, own_m).arrives_s
            here = _later(here, max(call.opens_s - arrives_s, 0.0))
        for level_m, wait_s in self._manoeuvres(here, own_m, on_ground):
            if on_ground:
                yield time_leg(trip, _later(here, wait_s or 0.0), path, call, level_m)
            else:
                yield time_leg(trip, here, path, call, level_m, wait_s)

    def _manoeuvres(
        self, here: Fix, own_m: float, on_ground: bool
    ) -> Iterator[tuple[float, float | None]]:
        """Each as a level and a wait."""
        airframe = self.trip.airframe
        above_m = here.height_m - (self.trip.terrain.ground_m(here.at) or 0.0)

        def cost_s(level_m: float) -> float:
            """Of a detour by this level, on the way from here to its own."""
            by_level_s = airframe.vertical_s(above_m, level_m) + airframe.vertical_s(level_m, own_m)
            return by_level_s + (LOW_LEVEL_COST_S if level_m < own_m else 0.0)

        yield own_m, None
        waits: Sequence[float] = GROUND_WAITS_S if on_ground else AIR_WAITS_S
        if not (on_ground or airframe.follows_legs):
            return
        weight = GROUND_WAIT_COST if on_ground else 1.0
        ranked = sorted(
            (round(cost_s(level_m) + weight * (wait_s or 0.0), 3), number, level_m, wait_s)
            for number, wait_s in enumerate([None, *waits])
            if wait_s != 0 or here.soonest_s < here.latest_s
            for level_m in {own_m, airframe.level_m, *airframe.other_levels_m}
        )
        yield from ((*each[2:],) for each in ranked if each[2:] != (own_m, None))


def _later(fix: Fix, seconds: float) -> Fix:
    return Fix(fix.at, fix.height_m, fix.soonest_s + seconds, fix.latest_s + seconds)
