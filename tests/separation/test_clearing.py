"""The step after the solver on its own, on a plane in metres."""

import math
import random
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from scheduling.separation.clearing import clear
from scheduling.separation.conformance import Report, need_of
from scheduling.separation.traffic import Claim, Traffic
from scheduling.separation.trips import Airframe, Call, Trip, levels_around
from scheduling.separation.volumes import Fix, Minima, Volume, meeting

MINIMA, METRES = Minima(), (1.0, 1.0)
AIRFRAME = Airframe(10, 10, 10, 60, 1 / 3, 2 / 3, 1.5, levels_around(60, 10, 60, 120))


def trip(name, home=(0, 0), airframe=AIRFRAME, battery_s=1200, **fields):
    plain = Trip(name, airframe, home, 0, 0, False, 0, home, lambda s: s + battery_s)
    return replace(plain, metres=math.dist, **fields)


def aloft(name, at, **fields):
    return trip(name, **{"start": at, "height_m": 60, "airborne": True} | fields)


def book(traffic, trip, *calls):
    timetable = clear(trip, calls, traffic)
    traffic.hold(trip.drone, Claim(timetable.fixes if timetable else ()))
    return timetable


def hovering(at, height_m, until_s):
    return Claim([Fix(at, height_m, 0, 0), Fix(at, height_m, until_s, until_s)])


@pytest.fixture
def traffic():
    return Traffic(MINIMA, METRES)


def test_a_leg_loses_time_at_its_stop():
    """Real autopilots took 18 to 19 s for 120 m at 10 m/s."""
    (leg, _) = clear(aloft("a", (0, 0)), [Call(1, (120, 0))]).legs
    assert 18 < leg.arrives_s < 19


def test_two_drones_of_one_pad_take_off_in_turn(traffic):
    first = book(traffic, trip("a"), Call(1, (900, 0)))
    second = book(traffic, trip("b"), Call(2, (-1500, 0)))
    assert first.departs_s == 0 < second.departs_s <= 60


def test_a_drone_in_the_air_passes_over_one_that_hovers_in_its_way(traffic):
    traffic.hold("other", hovering((500, 0), 60, 9999))
    timetable = book(traffic, aloft("a", (0, 0)), Call(1, (1000, 0)))
    assert [leg.level_m for leg in timetable.legs] == [70, 70]


def test_it_waits_for_a_stop_that_is_taken_and_counts_the_wait(traffic):
    traffic.hold("other", hovering((500, 0), 30, 100))
    call = Call(1, (500, 0), service_s=10, height_m=30)
    alone, after = (clear(aloft("a", (0, 0)), [call], among) for among in (None, traffic))
    assert after.legs[0].leave_s > 0
    assert after.spare_s == pytest.approx(alone.spare_s - after.legs[0].leave_s)


@pytest.mark.parametrize("limits", [{"closes_s": 60}, {"battery_s": 240}])
def test_a_stop_is_left_out_if_the_wait_would_miss_its_deadline_or_the_battery(traffic, limits):
    traffic.hold("other", hovering((500, 0), 30, 150))
    call = Call(1, (500, 0), height_m=30, closes_s=limits.get("closes_s", math.inf))
    drone = aloft("a", (0, 0), battery_s=limits.get("battery_s", 1200))
    assert len(clear(drone, [call]).legs) == 2
    assert [leg.call for leg in clear(drone, [call], traffic).legs] == [None]


def test_a_delivery_is_left_out_whole(traffic):
    traffic.hold("other", hovering((900, 0), 5, 9999))
    calls = Call(1, (300, 0)), Call(2, (600, 300)), Call(1, (900, 0), height_m=5)
    assert [leg.call for leg in book(traffic, trip("a"), *calls).legs] == [calls[1], None]


def test_a_drone_that_keeps_one_altitude_gets_no_other_and_never_waits_aloft(traffic):
    traffic.hold("other", hovering((500, 0), 60, 200))
    old = replace(AIRFRAME, other_levels_m=(), follows_legs=False)
    timetable = book(traffic, trip("a", airframe=old), Call(1, (1000, 0)))
    assert timetable.departs_s > 100
    assert {(leg.level_m, leg.leave_s) for leg in timetable.legs} == {(60, None)}


def test_it_takes_off_later_if_its_landing_is_not_free(traffic):
    traffic.hold("other", Claim([Fix((0, 0), 0, 200, 320), Fix((0, 0), 200, 200, 320)]))
    old = replace(AIRFRAME, other_levels_m=(), follows_legs=False)
    assert book(traffic, trip("a", airframe=old), Call(1, (1000, 0))).departs_s == 120


def test_a_drone_with_nowhere_to_go_still_gets_a_way_down_and_says_so(traffic):
    column = [Fix((0, 0), 0, 0, 9999), Fix((0, 0), 200, 0, 9999)]
    traffic.hold("other", Claim(column))
    timetable = book(traffic, aloft("a", (500, 0)))
    assert (timetable.is_clear, timetable.fixes[-1].height_m) == (False, 0)


def test_a_drone_that_is_landing_does_not_climb_again():
    assert max(fix.height_m for fix in clear(aloft("a", (1, 0), height_m=20), []).fixes) == 20


@pytest.mark.parametrize(
    ("at", "time_s", "silent", "trouble"),
    [
        ((500, 0), 70, False, None),
        ((500, 0), 100, False, "late"),
        ((500, 0), 40, False, "early"),
        ((500, 80), 70, False, "straying"),
        ((500, 0), 70, True, "silent"),
    ],
)
def test_a_report_is_held_against_the_timetable(at, time_s, silent, trouble):
    fixes = clear(trip("a"), [Call(1, (1000, 0), 300), Call(2, (1000, 1000))]).fixes
    report = Report(at, 60, time_s, True, silent, 600)
    assert need_of([fixes], report, AIRFRAME, ((0, 0), 0), MINIMA, METRES).trouble == trouble


def test_a_silent_drone_holds_a_wider_path_and_its_straight_way_home(traffic):
    corners = [Call(1, (1000, 0)), Call(2, (1000, 1000)), Call(3, (0, 1000))]
    fixes = clear(trip("a", leaves_s=-233), corners).fixes
    for silent in (False, True):
        report = Report((1000, 1000), 60, 0, True, silent, 600)
        traffic.hold("a", *need_of([fixes], report, AIRFRAME, ((0, 0), 0), MINIMA, METRES).claims)
        for place in ((500, 500), (500, 1045)):
            assert traffic.is_clear("b", hovering(place, 60, 200).fixes) != silent


def points_of(start, end):
    """Rows of x, y, height, soonest and latest."""
    ends = [[*fix.at, *fix[1:]] for fix in (start, end)]
    return np.linspace(*ends, 40)


def are_too_close(one, other):
    a, b = one[:, None], other[None]
    near = np.hypot(a[..., 0] - b[..., 0], a[..., 1] - b[..., 1]) < MINIMA.across_m - 0.2
    level = abs(a[..., 2] - b[..., 2]) < MINIMA.height_m - 0.2
    gap_s = np.maximum(a[..., 3] - b[..., 4], b[..., 3] - a[..., 4])
    return bool((near & level & (gap_s < MINIMA.time_s - 0.01)).any())


def test_no_meeting_of_two_pieces_is_missed(traffic):
    dice, met = random.Random(1), 0

    def piece():
        def place():
            return dice.uniform(300, 500), dice.uniform(-100, 100)

        soonest_s, at, height_m = dice.uniform(0, 60), place(), dice.uniform(40, 70)
        start = Fix(at, height_m, soonest_s, soonest_s + dice.choice([0, 20]))
        at, height_m = dice.choice([at, place()]), dice.choice([height_m, dice.uniform(40, 70)])
        return start, Fix(at, height_m, start.soonest_s + 15, start.latest_s + 25)

    for _ in range(2000):
        one, other = piece(), piece()
        if are_too_close(points_of(*one), points_of(*other)):
            met += 1
            assert meeting(Volume("a", *one, METRES), Volume("b", *other, METRES), MINIMA)
            traffic.hold("b", Claim(other))
            assert not traffic.is_clear("a", one)
    assert met > 100


@pytest.mark.parametrize("wind_mps", [0, 4])
def test_a_crowded_fleet_keeps_apart_however_fast_each_flies(traffic, wind_mps):
    dice = random.Random(wind_mps)
    airframe = replace(AIRFRAME, slowest_mps=10 - wind_mps, fastest_mps=10 + wind_mps)
    timetables = []
    for number in range(8):
        places = [(dice.uniform(-200, 200), dice.uniform(100, 500)) for _ in range(4)]
        calls = [Call(n, at, 20, dice.choice([None, 30])) for n, at in enumerate(places)]
        timetables.append(book(traffic, trip(number, (35 * number, 0), airframe), *calls))
    assert sum(len(each.legs) - 1 for each in timetables) >= 28
    assert all(each.spare_s >= 0 for each in timetables)
    pieces = [[points_of(*ends) for ends in pairwise(each.fixes)] for each in timetables]
    for one, other in combinations(pieces, 2):
        for a, b in ((a, b) for a in one for b in other):
            at_once = a[0, 3] < b[-1, 4] + MINIMA.time_s and b[0, 3] < a[-1, 4] + MINIMA.time_s
            assert not (at_once and are_too_close(a, b))
