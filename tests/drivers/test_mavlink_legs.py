"""Altitudes, waits and pads, which keep drones apart and above the ground."""

from dataclasses import replace
from datetime import timedelta

import pytest
from pymavlink.dialects.v20 import common as mav

from fleet.drivers.mavlink.route import route_of
from fleet.geometry import to_point
from mobius_core import clock
from tests.support.autopilot import place_of
from tests.support.flying import A, B, await_new_mission, hover_at, is_at, passed, set_off
from tests.support.sorties import issue, statuses, visit
from tests.support.world import BASE, near

CORNER, PAD = near(100, 100), near(10)


def test_each_leg_has_its_own_altitudes_and_the_last_ends_on_the_pad(either):
    either.change(pad=to_point(PAD))
    in_a_valley = visit(either.app, B, via=[A], altitude_m=-20)
    stop = replace(in_a_valley, altitudes_m=(40, 70, 30))
    way_home = {"via_home": [CORNER], "altitudes_home_m": (50, 80, 45), "home": PAD}
    issue(either.drone, stop, launch_ground_m=300, **way_home)
    either.wait(lambda: either.autopilot.armed)
    items = [item for item in either.autopilot.items if item.frame == 3]
    assert [(place_of(item), item.z) for item in items] == [
        (pytest.approx(place), altitude_m)
        for place, altitude_m in zip(
            [BASE, A, B, B, B, CORNER, PAD, PAD], [40, 70, 30, -20, 50, 80, 45, 0], strict=True
        )
    ]
    assert items[-1].command == mav.MAV_CMD_NAV_LAND
    either.take_off()
    either.land()
    assert (statuses(stop), is_at(either, PAD)) == (["completed"], True)


def test_a_drone_joins_a_slope_at_the_slopes_altitude(field):
    stop = replace(visit(field.app, B), altitudes_m=(40, 80))
    route = route_of(issue(field.drone, stop), [stop.stop_id], near(50, 30), clock.now())
    assert (route.altitude_m, route.points[0].altitude_m) == pytest.approx((50, 50), abs=0.1)


def test_a_drone_that_gives_way_goes_back_to_its_place_and_waits_for_its_time(either):
    manual = clock.ManualClock(clock.now())
    with clock.use(manual):
        (stop,) = set_off(either, B)
        either.fly(lambda: passed(either, near(140)))
        later = clock.now() + timedelta(seconds=900)
        issue(either.drone, replace(stop, altitudes_m=(70, 70), leave_at=later), origin=A)
        await_new_mission(either, 1)
        autopilot = either.autopilot
        either.fly(lambda: autopilot.items[autopilot.current].param1 > 800)
        hover_at(either, A)
        waiting_at = autopilot.current
        either.idle()
        assert (autopilot.current, autopilot.altitude_m) == (waiting_at, 70)
        manual.advance(900)
        either.wait(lambda: autopilot.current == waiting_at + 1)


def test_the_autopilots_own_return_is_not_used_where_the_way_home_climbs(field):
    set_off(field, B)
    field.fly(lambda: passed(field, A))
    field.autopilot.capacity = 0
    issue(field.drone, origin=A, via_home=[], altitudes_home_m=(60, 90))
    field.hear("NO_SPACE")
    assert field.autopilot.mode == "hold"
