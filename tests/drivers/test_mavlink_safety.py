"""Settings, fences and batteries: what is checked before a drone is armed."""

from datetime import timedelta

import pytest

from fleet.drivers.mavlink.review import CHECKLISTS, Needs
from mobius_core import clock
from tests.support.autopilot import AUTOPILOTS, Autopilot, fence_allows
from tests.support.autopilot_settings import SAFE
from tests.support.flying import A, B, C, await_new_mission, passed, set_off
from tests.support.sorties import issue, statuses, visit
from tests.support.world import BASE, box, near

NEEDS = Needs(reach_m=2000, cruise_m=60, ceiling_m=120)


def findings(firmware, changes):
    review = CHECKLISTS[AUTOPILOTS[firmware]].review(SAFE[firmware] | changes, NEEDS)
    return [(finding.parameter, finding.unsafe) for finding in review.findings]


@pytest.mark.parametrize(
    ("firmware", "changes", "unsafe"),
    [
        ("ardupilot", {"FS_GCS_ENABLE": 0}, True),
        ("ardupilot", {"MAV_GCS_SYSID": 1}, True),
        ("ardupilot", {"SYSID_MYGCS": 1}, True),
        ("ardupilot", {"FS_OPTIONS": 1}, False),
        ("ardupilot", {"FS_OPTIONS": 2}, False),
        ("ardupilot", {"BATT_FS_LOW_ACT": 0, "BATT_CRT_VOLT": 0}, True),
        ("ardupilot", {"BATT_FS_CRT_ACT": 5}, True),
        ("ardupilot", {"MOT_BAT_VOLT_MAX": 0}, True),
        ("ardupilot", {"FENCE_ENABLE": 0}, True),
        ("ardupilot", {"FENCE_TYPE": 0}, True),
        ("ardupilot", {"FENCE_ACTION": 0}, True),
        ("ardupilot", {"FENCE_RADIUS": 300, "FENCE_TYPE": 6}, False),
        ("ardupilot", {"FENCE_ALT_MAX": 100, "FENCE_TYPE": 5}, False),
        ("ardupilot", {"RTL_ALT": 15_000}, True),
        ("ardupilot", {"RTL_ALT_M": 80}, False),
        ("ardupilot", {"RTL_ALT_FINAL": 500}, True),
        ("px4", {"NAV_DLL_ACT": 1}, True),
        ("px4", {"NAV_DLL_ACT": 2}, False),
        ("px4", {"NAV_RCL_ACT": 6}, True),
        ("px4", {"NAV_RCL_ACT": 2, "COM_RCL_EXCEPT": 0}, False),
        ("px4", {"COM_LOW_BAT_ACT": 0}, True),
        ("px4", {"GF_ACTION": 1}, True),
        ("px4", {"GF_ACTION": 4}, True),
        ("px4", {"GF_ACTION": float("nan")}, True),
        ("px4", {"GF_MAX_HOR_DIST": 300}, False),
        ("px4", {"GF_MAX_VER_DIST": 50}, False),
        ("px4", {"RTL_RETURN_ALT": 150}, True),
        ("px4", {"RTL_LAND_DELAY": -1}, True),
        ("px4", {"MIS_TKO_LAND_REQ": 1}, True),
        ("px4", {"MIS_DIST_1WP": 900}, False),
    ],
)
def test_a_setting_is_named(firmware, changes, unsafe):
    assert findings(firmware, {}) == []
    assert findings(firmware, changes) == [(next(iter(changes)), unsafe)]


@pytest.mark.parametrize(
    ("firmware", "name"), [("ardupilot", "FS_GCS_ENABLE"), ("px4", "COM_LOW_BAT_ACT")]
)
def test_an_unsafe_setting_shows_at_once_and_is_not_armed_against(open_field, firmware, name):
    field = open_field(Autopilot(firmware, **{name: 0}))
    field.hear(f"Unsafe to arm: {name}")
    issue(field.drone, visit(field.app, A))
    field.wait(lambda: field.autopilot.uploads)
    field.idle()
    assert field.autopilot.commands == []
    field.autopilot.set_parameter(name, 3)
    field.wait(lambda: field.autopilot.armed and not field.drone.notice)


def test_a_setting_that_cannot_be_read_is_not_taken_for_safe(field):
    del field.autopilot.parameters["FENCE_ENABLE"]
    field.hear("FENCE_ENABLE could not be read")


def close(field, west, south, east, north, **fields):
    return field.drone.region.zones.create(name="z", area=box(west, south, east, north), **fields)


def test_the_fence_holds_the_region_and_the_zones_that_are_closed_now(either):
    close(either, 300, 300, 500, 500)
    close(either, -500, 300, -300, 500, starts_at=clock.now() + timedelta(hours=1))
    close(either, -500, -500, -300, -300, ends_at=clock.now() - timedelta(hours=1))
    either.wait(lambda: either.autopilot.fence)
    places = [near(400, 400), near(5000), BASE, near(3990), near(-400, 400), near(-400, -400)]
    allowed = [fence_allows(either.autopilot.fence, place) for place in places]
    assert allowed == [False, False, True, True, True, True]


def test_a_fence_that_was_erased_is_put_back_before_arming(field):
    field.change(may_arm=False)
    issue(field.drone, visit(field.app, A))
    field.hear("Arm it and start")
    field.autopilot.fence = []
    field.change(may_arm=True)
    field.wait(lambda: field.autopilot.armed)
    assert not fence_allows(field.autopilot.fence, near(5000))


def test_a_small_autopilot_gets_a_smaller_fence_and_one_with_none_is_not_armed(field):
    for number in range(10):
        close(field, 300 * number, 300, 300 * number + 200, 400)
    field.autopilot.fence_capacity = 0
    issue(field.drone, visit(field.app, A))
    field.hear("refused the fence")
    field.idle()
    assert field.autopilot.commands == []
    field.autopilot.fence_capacity = 16
    field.wait(lambda: field.autopilot.armed)
    assert not fence_allows(field.autopilot.fence, near(100, 350))


def test_the_fence_follows_the_zones_in_flight(either):
    lifted = close(either, 150, 50, 250, 150)
    set_off(either, B)
    lifted.delete()
    close(either, 150, -50, 250, 40)
    stop = visit(either.app, C, via=[near(0, 100)])
    issue(either.drone, stop, via_home=[near(0, 100)])
    await_new_mission(either, 1)
    assert fence_allows(either.autopilot.fence, C)
    either.wait(lambda: not fence_allows(either.autopilot.fence, B))
    either.land()
    assert statuses(stop) == ["completed"]


def test_a_zone_that_closes_round_a_drone_does_not_trap_it(either):
    set_off(either, B)
    either.fly(lambda: passed(either, A))
    close(either, 50, -50, 150, 50)
    close(either, 500, 500, 600, 600)
    issue(either.drone, origin=A, via_home=[near(100, 100), near(0, 100)])
    either.wait(lambda: not fence_allows(either.autopilot.fence, near(550, 550)))
    assert fence_allows(either.autopilot.fence, A)


def test_a_half_empty_battery_that_claims_to_be_full_does_not_fly(field):
    field.autopilot.battery = 53
    field.wait(lambda: field.drone.battery == 0.53)
    field.driver.close()
    field.autopilot.restart()
    issue(field.drone, visit(field.app, A), battery_needed=0.3)
    field.hear("claims 100%, but it had 53%")
    field.idle()
    assert (field.drone.battery, field.autopilot.commands) == (0.53, [])
    field.autopilot.battery, field.autopilot.miscount = 100, 0
    field.wait(lambda: field.autopilot.armed)


def test_a_pack_that_was_never_seen_is_judged_by_its_voltage_also_in_flight(field):
    field.autopilot.battery = 50
    field.autopilot.restart()
    issue(field.drone, visit(field.app, A), battery_needed=0.3)
    field.hear("its 11.6 V mean about 53%")
    field.wait(lambda: field.autopilot.uploads)
    field.autopilot.start_by_hand()
    field.take_off()
    field.autopilot.battery = 40
    field.wait(lambda: field.drone.battery == 0.43)


def test_an_operator_can_vouch_for_a_battery_whose_voltage_agrees(field):
    field.autopilot.miscount = -47
    field.wait(lambda: field.drone.battery == 0.53)
    field.autopilot.restart()
    field.hear("has not risen")
    field.change(may_arm=False)
    field.wait(lambda: field.drone.battery == 1 and not field.drone.notice)


def test_a_charged_battery_counts_as_full_once_it_has_had_the_time(field):
    field.autopilot.battery = 53
    field.wait(lambda: field.drone.battery == 0.53)
    field.autopilot.charge()
    field.idle()
    assert (field.drone.battery, field.autopilot.commands) == (0.53, [])
    field.change(recharge_s=0)
    field.wait(lambda: field.drone.battery == 1)


def test_a_mission_through_a_zone_does_not_open_the_fence(field):
    close(field, 50, -50, 150, 50)
    set_off(field, B)
    field.idle()
    assert not fence_allows(field.autopilot.fence, A)
