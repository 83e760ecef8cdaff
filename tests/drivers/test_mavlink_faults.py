"""Bad links and unwilling autopilots, as real ones were seen to behave."""

import time

import pytest
from pymavlink.dialects.v20 import common as mav

from fleet import missions
from fleet.drivers.mavlink import pace
from fleet.models import MavlinkMemory
from mobius_operations import commands
from tests.support.autopilot import Autopilot, place_of
from tests.support.flying import A, B, C, await_new_mission, gripper_actions, is_at, passed, set_off
from tests.support.sorties import delivery, issue, statuses, visit
from tests.support.world import BASE, near

DETOUR = [near(100, 100), near(50, 100), near(0, 100)]


def has_landing(autopilot):
    return autopilot.items[-1].command in (mav.MAV_CMD_NAV_RETURN_TO_LAUNCH, mav.MAV_CMD_NAV_LAND)


def cut_link_in_a_recall(field, monkeypatch, at_item=2):
    """Until the gateway has given up on the upload, and has been restarted for good measure."""
    autopilot = field.autopilot
    set_off(field, B, C, near(200, 200))
    field.fly(lambda: passed(field, A))
    autopilot.on_item = lambda item: item.seq == at_item and setattr(autopilot, "loss", 1.0)
    with monkeypatch.context() as hurried:
        hurried.setattr(pace, "REPLY_S", 0.01)
        issue(field.drone, origin=A, via_home=DETOUR)
        field.wait(lambda: autopilot.loss and "autopilot" in field.drone.notice)
        notice = field.drone.notice
        field.driver.close()
    autopilot.on_item = lambda _item: None
    autopilot.give_up_transfer()
    return notice


@pytest.mark.parametrize("firmware", ["ardupilot", "px4"])
def test_a_recall_that_a_cut_link_broke_off_is_sent_again(open_field, monkeypatch, firmware):
    field = open_field(Autopilot(firmware))
    notice = cut_link_in_a_recall(field, monkeypatch)
    is_torn = not has_landing(field.autopilot)
    assert is_torn == ("do not switch to mission mode" in notice) == (firmware == "ardupilot")
    field.autopilot.loss = 0.0
    await_new_mission(field, 1)
    field.fly(lambda: passed(field, DETOUR[0]))
    assert has_landing(field.autopilot)
    assert not passed(field, B)


@pytest.mark.parametrize("meanwhile", [{"mode": "manual"}, {"position": near(100, -101)}])
def test_a_half_written_mission_is_mended_before_a_pilot_is_told_to_fly_it(
    field, monkeypatch, meanwhile
):
    cut_link_in_a_recall(field, monkeypatch)
    vars(field.autopilot).update(meanwhile, loss=0.0)
    mode = field.autopilot.mode
    issue(field.drone, origin=field.autopilot.position, via_home=DETOUR)
    field.hear("hands it back")
    assert has_landing(field.autopilot)
    assert field.autopilot.mode == mode


def test_a_half_written_mission_that_a_pilot_starts_is_replaced(field, monkeypatch):
    cut_link_in_a_recall(field, monkeypatch)
    vars(field.autopilot).update(mode="mission", loss=0.0)
    await_new_mission(field, 1)
    assert has_landing(field.autopilot)


def test_a_mission_that_a_pilot_wrote_during_the_cut_is_left_alone(field, monkeypatch):
    cut_link_in_a_recall(field, monkeypatch)
    field.autopilot.items[3].x += 5000
    vars(field.autopilot).update(mode="mission", loss=0.0)
    field.hear("did not send")
    assert field.autopilot.uploads == 1


def test_a_half_written_mission_is_erased_after_a_failsafes_landing(field, monkeypatch):
    cut_link_in_a_recall(field, monkeypatch)
    vars(field.autopilot).update(armed=False, altitude_m=0.0, mode="return", loss=0.0)
    field.wait(lambda: not field.autopilot.items)


def test_an_upload_that_release_1_left_unfinished_is_made_again(field):
    set_off(field, B)
    field.driver.close()
    memory = MavlinkMemory.objects.get()
    old = ("mission_id", "outline", "marks", "needs_person")
    memory.state = {name: memory.state[name] for name in old} | {"held_at": time.time()}
    memory.save()
    field.autopilot.mode = "hold"
    del field.autopilot.items[-2:]
    field.hear("hands it back")
    assert has_landing(field.autopilot)


def test_px4_changes_mission_without_a_change_of_mode(open_field):
    field = open_field(Autopilot("px4", COM_RCL_EXCEPT=1))
    set_off(field, B)
    field.fly(lambda: passed(field, A))
    field.autopilot.has_sticks, commands = False, len(field.autopilot.commands)
    issue(field.drone, origin=A, via_home=DETOUR)
    await_new_mission(field, 1)
    field.land()
    assert len(field.autopilot.commands) == commands
    assert all(passed(field, place) for place in DETOUR)


def test_a_parcel_that_px4_takes_during_an_upload_is_not_taken_again(open_field):
    field = open_field(Autopilot("px4"))
    pickup, dropoff = delivery(field.app, A, B, altitude_m=3)
    issue(field.drone, pickup, dropoff)
    field.take_off()

    def fly_on(_item):
        while not gripper_actions(field):
            field.autopilot.advance()

    field.autopilot.on_item = fly_on
    issue(field.drone, pickup, visit(field.app, C), dropoff)
    field.wait(lambda: gripper_actions(field))
    field.fly(lambda: not is_at(field, A))
    await_new_mission(field, 1)
    field.land()
    assert gripper_actions(field) == [(1, A, 3), (0, B, 3)]
    assert passed(field, C)


def test_a_warning_is_shown_and_holds_up_no_recall(open_field):
    field = open_field(Autopilot("px4"))
    set_off(field, B)
    field.autopilot.warn("Low battery level, return advised")
    field.hear("flies on. Low battery level")
    issue(field.drone, via_home=DETOUR)
    await_new_mission(field, 1)


@pytest.mark.parametrize(
    ("firmware", "limit", "words"),
    [
        ("px4", {"GF_MAX_HOR_DIST": 300.0}, "400 m out, and GF_MAX_HOR_DIST allows 300 m"),
        ("ardupilot", {"FENCE_TYPE": 6}, "400 m out, and FENCE_RADIUS allows 298 m"),
    ],
)
def test_a_mission_beyond_the_autopilots_limit_is_not_sent(open_field, firmware, limit, words):
    field = open_field(Autopilot(firmware, **limit))
    far = visit(field.app, near(400))
    issue(field.drone, far)
    field.hear(words)
    assert (field.autopilot.offers, field.autopilot.commands) == (0, [])

    set_off(field, B)
    far = visit(field.app, near(400))
    issue(field.drone, far)
    field.wait(lambda: field.drone.duty == "grounded")
    assert words in field.drone.notice
    assert (field.autopilot.offers, field.autopilot.mode) == (1, "mission")
    assert (statuses(far), missions.active_mission(field.drone)) == (["pending"], None)
    commands.resume(drone=field.drone, user=None)
    field.wait(lambda: not field.drone.notice)


@pytest.mark.parametrize(
    ("text", "words"), [("Mission rejected: no such thing", "no such thing"), ("?", "refused")]
)
def test_a_mission_that_px4_acknowledges_and_then_refuses_is_sent_once(open_field, text, words):
    field = open_field(Autopilot("px4"))
    set_off(field, B)
    field.autopilot.objection = lambda items: text if len(items) > 6 else ""
    issue(field.drone, visit(field.app, A), visit(field.app, C))
    field.wait(lambda: field.drone.duty == "grounded")
    assert words in field.drone.notice

    issue(field.drone)
    await_new_mission(field, 2)
    field.land()
    assert (field.autopilot.uploads, field.autopilot.position) == (3, pytest.approx(BASE))


def test_a_mission_that_px4_refuses_on_the_ground_is_not_armed_for(open_field):
    field = open_field(Autopilot("px4"))
    field.autopilot.objection = lambda _items: "Mission rejected: Takeoff altitude too low"
    issue(field.drone, visit(field.app, A))
    field.hear("refused the mission: Mission rejected: Takeoff altitude too low.")
    assert field.autopilot.commands == []


def test_items_do_not_wait_for_each_other_on_a_slow_link(either):
    set_off(either, B)
    autopilot, arrivals = either.autopilot, []
    autopilot.round_trip_s = 0.1
    autopilot.on_item = lambda _item: arrivals.append(len(autopilot._under_way))
    issue(either.drone, *(visit(either.app, near(100, 10 * number)) for number in range(12)))
    await_new_mission(either, 1)
    assert sum(map(bool, arrivals)) > len(arrivals) / 2


def test_a_slower_link_makes_a_change_of_mission_dearer(either):
    either.wait(lambda: either.drone.changeover_s)
    either.autopilot.round_trip_s = 0.8
    either.wait(lambda: either.drone.changeover_s > 15)


def test_a_mission_that_says_the_same_as_the_last_is_not_sent(either):
    stops = set_off(either, B, C)
    either.fly(lambda: passed(either, A))
    commands, again = len(either.autopilot.commands), issue(either.drone, *stops, origin=A)
    either.wait(lambda: MavlinkMemory.objects.get().state["mission_id"] == str(again.pk))
    either.land()
    assert (either.autopilot.offers, len(either.autopilot.commands)) == (1, commands)
    assert statuses(*stops) == ["completed", "completed"]


def test_a_recall_overtakes_an_upload(either):
    set_off(either, B)
    either.fly(lambda: passed(either, A))
    autopilot, taken = either.autopilot, []
    autopilot.round_trip_s, autopilot.on_item = 0.1, taken.append
    issue(either.drone, visit(either.app, C, via=[near(100, number) for number in range(600)]))
    either.wait(lambda: taken)
    issue(either.drone, origin=A, via_home=DETOUR)
    await_new_mission(either, 1)
    assert len(taken) < 600
    places = [place_of(item) for item in autopilot.items[-5:-2]]
    assert (autopilot.uploads, places) == (2, [pytest.approx(place) for place in DETOUR])
