"""Flights of the stand-in autopilot, over real sockets."""

from datetime import timedelta

import pytest
from django.db import OperationalError
from pymavlink.dialects.v20 import common as mav

from fleet import missions, reports
from fleet.drivers.mavlink.driver import MavlinkDriver
from fleet.drivers.mavlink.route import NO_ALTITUDE
from fleet.geometry import distance_m
from fleet.models import Stop
from mobius_core import clock
from scheduling.models import Task
from tests.support.autopilot import Autopilot
from tests.support.flying import (
    A,
    B,
    C,
    await_new_mission,
    gripper_actions,
    hover_at,
    is_at,
    passed,
    set_off,
)
from tests.support.sorties import delivery, issue, statuses, task_of, visit
from tests.support.world import BASE, near


@pytest.mark.parametrize("firmware", ["ardupilot", "px4"])
@pytest.mark.parametrize("loss", [0, 0.2])
def test_a_mission_is_flown_to_its_results(open_field, firmware, loss):
    field = open_field(Autopilot(firmware, loss))
    photo = visit(field.app, A, via=[near(50, 60)], sensors=["camera"], altitude_m=20)
    pickup, dropoff = delivery(field.app, B, C, altitude_m=3, service_s=4)
    mission = issue(field.drone, photo, pickup, dropoff, via_home=[near(0, 100)])
    field.take_off()
    field.land()

    assert statuses(photo, dropoff) == ["completed", "completed"]
    assert task_of(photo).result == {"visited": True, "altitude_m": 20, "position_confirmed": True}
    assert task_of(dropoff).result["delivered"]
    assert gripper_actions(field) == [(1, B, 3), (0, C, 3)]
    assert all(passed(field, place) for place in missions.path_of(mission))
    assert missions.active_mission(field.drone) is None


def test_it_flies_again_by_itself_after_a_normal_landing(either):
    set_off(either, A)
    either.land()
    stops = set_off(either, near(0, 80))
    either.land()
    assert statuses(*stops) == ["completed"]


def test_a_mission_is_replaced_in_flight(either):
    first, dropped = set_off(either, A, B)
    either.fly(lambda: statuses(first) == ["completed"] or passed(either, near(120)))
    added, uploads = visit(either.app, near(100, 100)), either.autopilot.uploads
    issue(either.drone, added, origin=either.autopilot.position)
    await_new_mission(either, uploads)
    either.land()
    assert statuses(first, added, dropped) == ["completed", "completed", "pending"]
    assert not passed(either, B)
    assert not either.autopilot.rewritten_in_flight


def test_the_stop_being_served_is_served_once(either):
    pickup, dropoff = delivery(either.app, A, B, altitude_m=3, service_s=10)
    issue(either.drone, pickup, dropoff)
    hover_at(either, A)
    either.wait(lambda: statuses(pickup) == ["in_progress"])
    uploads = either.autopilot.uploads
    issue(either.drone, pickup, visit(either.app, C), dropoff, origin=A)
    either.idle()
    assert either.autopilot.uploads == uploads

    either.fly(lambda: gripper_actions(either))
    await_new_mission(either, uploads)
    either.fly(lambda: not is_at(either, A))
    assert either.autopilot.altitude_m == 60
    either.land()
    assert gripper_actions(either) == [(1, A, 3), (0, B, 3)]
    assert passed(either, C)


def test_a_recall_goes_round_the_zones_and_may_end_at_another_base(either):
    set_off(either, B)
    either.fly(lambda: passed(either, A))
    uploads, other_base = either.autopilot.uploads, near(-60, 60)
    issue(either.drone, origin=A, via_home=[near(100, 100)], home=other_base)
    await_new_mission(either, uploads)
    either.land()
    assert passed(either, near(100, 100))
    assert is_at(either, other_base)


def test_a_straight_recall_that_cannot_be_uploaded_returns_to_launch(either):
    set_off(either, B)
    either.fly(lambda: passed(either, A))
    either.autopilot.capacity = 0
    issue(either.drone, origin=A, via_home=[C])
    either.hear("NO_SPACE")
    assert either.autopilot.mode == ("mission" if either.autopilot.is_px4 else "hold")

    issue(either.drone, origin=A)
    either.wait(lambda: either.autopilot.mode == "return")
    either.land()
    assert is_at(either, BASE)


def test_it_waits_for_a_window_and_no_longer(field):
    manual = clock.ManualClock(clock.now())
    with clock.use(manual):
        (stop,) = set_off(field, A, earliest=clock.now() + timedelta(seconds=900))
        hover_at(field, A)
        field.idle()
        assert statuses(stop) == ["scheduled"]
        assert field.autopilot.items[field.autopilot.current].param1 == 892
        manual.advance(900)
        field.wait(lambda: statuses(stop) == ["in_progress"])


def test_a_parcel_that_is_no_longer_wanted_is_left_there(either):
    pickup, dropoff = delivery(either.app, A, B, altitude_m=3, service_s=600)
    issue(either.drone, pickup, dropoff)
    either.take_off()
    Task.across_tenants.filter(pk=pickup.task_id).update(status="cancelled", ended_at=clock.now())
    either.land()
    assert gripper_actions(either) == []
    assert task_of(pickup).carrier is None
    assert set(Stop.objects.values_list("state", flat=True)) == {"dropped"}


def test_a_parcel_without_an_altitude_is_refused(field):
    pickup, dropoff = delivery(field.app, A, B, attempts=2)
    issue(field.drone, pickup, dropoff)
    field.wait(lambda: statuses(pickup) == ["failed"])
    field.idle()
    assert (task_of(pickup).reason, field.autopilot.commands) == (NO_ALTITUDE, [])


def test_a_stop_that_was_jumped_over_fails(field):
    skipped, served = set_off(field, near(0, 300), A)
    field.autopilot.current = 5
    field.land()
    assert statuses(skipped, served) == ["pending", "completed"]
    assert task_of(skipped).attempts == 1


def test_a_pilot_keeps_control_until_handing_it_back(either):
    set_off(either, B)
    either.autopilot.mode = "hold"
    either.hear("has control")
    commands, uploads = len(either.autopilot.commands), either.autopilot.uploads
    added = visit(either.app, A)
    issue(either.drone, added)
    either.idle()
    assert (len(either.autopilot.commands), either.autopilot.uploads) == (commands, uploads)

    either.autopilot.mode = "mission"
    await_new_mission(either, uploads)
    either.land()
    assert statuses(added) == ["completed"]


@pytest.mark.parametrize(
    ("firmware", "takeover"),
    [
        ("ardupilot", {"mode": "manual"}),
        ("px4", {"mode": "hold", "status": mav.MAV_STATE_CRITICAL}),
    ],
)
def test_a_takeover_during_an_upload_is_final(open_field, firmware, takeover):
    field = open_field(Autopilot(firmware))
    set_off(field, B)
    field.autopilot.on_item = lambda _item: vars(field.autopilot).update(takeover)
    issue(field.drone, visit(field.app, A))
    field.hear("has control")
    field.idle()
    assert field.autopilot.mode != "mission"


def test_a_failsafe_earns_no_results_and_grounds_the_drone_until_someone_has_looked(either):
    stops = set_off(either, B, C)
    with either.autopilot.lock:
        either.autopilot.current = len(either.autopilot.items) - 1
        either.autopilot.codec.mission_current_send(
            either.autopilot.current, len(either.autopilot.items)
        )
        either.autopilot.mode = "return"
    either.land()
    assert [task_of(stop).attempts for stop in stops] == [0, 0]
    assert statuses(*stops) == ["pending", "pending"]

    either.driver.close()
    issue(either.drone, visit(either.app, A))
    either.hear("not seen to end as planned")
    assert not either.autopilot.armed
    either.change(may_arm=False)
    either.hear("Arm it and start")
    either.change(may_arm=True)
    either.wait(lambda: either.autopilot.armed)


def test_a_mission_of_someone_else_is_neither_credited_nor_replaced(field):
    (stop,) = set_off(field, A)
    field.driver.close()
    field.autopilot.items[3].x += 5000
    field.autopilot.current = 5
    commands = len(field.autopilot.commands)
    issue(field.drone, stop)
    field.hear("did not send")
    field.idle()
    assert (statuses(stop), len(field.autopilot.commands)) == (["scheduled"], commands)


def test_a_mission_that_starts_far_away_is_given_back(field):
    set_off(field, B)
    uploads = field.autopilot.uploads
    issue(field.drone, origin=near(0, 2000), via_home=[near(500, 2000)], home=near(900, 2000))
    field.wait(lambda: missions.active_mission(field.drone) is None)
    assert (field.autopilot.uploads, field.autopilot.mode) == (uploads, "mission")


def test_a_restarted_gateway_carries_on_without_a_command(either):
    stops = set_off(either, A, C)
    either.driver.close()
    commands, uploads = len(either.autopilot.commands), either.autopilot.uploads
    while distance_m(either.autopilot.position, BASE) <= 150:
        either.autopilot.advance()
    either.driver = MavlinkDriver()
    either.wait(lambda: statuses(stops[0]) == ["completed"])
    either.land()
    assert [task_of(stop).result["position_confirmed"] for stop in stops] == [False, True]
    assert (len(either.autopilot.commands), either.autopilot.uploads) == (commands, uploads)


def test_a_database_outage_loses_no_result(field, monkeypatch):
    stops = set_off(field, A, B)

    def refuse(_region_id):
        raise OperationalError("the server has gone")

    field.fly(lambda: not field.autopilot.armed, gateway=False)
    field.idle(gateway=False)
    with monkeypatch.context() as outage:
        outage.setattr(reports, "lock_region", refuse)
        with pytest.raises(OperationalError):
            field.wait(lambda: False)
    field.land()
    assert statuses(*stops) == ["completed", "completed"]
