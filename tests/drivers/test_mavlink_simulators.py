"""Flights of the real autopilots in their own simulators, in real time: see docs/mavlink.md."""

import time
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from pymavlink.dialects.v20 import common as mav

from fleet import missions
from fleet.drivers.mavlink.inspection import Inspection
from fleet.geometry import distance_m, to_point
from fleet.models import MavlinkMemory, Mission, Region
from mobius_core import clock
from mobius_operations import commands
from scheduling.rounds.dispatch import command, dispatch
from scheduling.rounds.flights import Errand, read_fleet
from scheduling.rounds.supervision import supervise
from tests.support import airfield
from tests.support.autopilot_settings import TRIGGERS
from tests.support.lanes import lane_stop, photos_east_m
from tests.support.simulation import fresh
from tests.support.simulator import Simulator
from tests.support.sorties import delivery, issue, statuses, task_of, visit
from tests.support.terrain import give_terrain
from tests.support.world import BASE, box, make_task, near

CRUISE_M = 15
FAR, DETOUR = near(600), [near(60, 70), near(0, 70)]
both = pytest.mark.parametrize("firmware", ["ardupilot", "px4"])


@pytest.fixture
def start(db, monkeypatch, tmp_path):
    monkeypatch.setattr(airfield, "PATIENCE_S", 300)
    monkeypatch.setattr(airfield, "STEP_S", 0.2)
    fields = []

    def start(firmware, **parameters):
        simulator = Simulator(firmware, tmp_path, **parameters)
        drone = {"cruise_altitude_m": CRUISE_M, "speed_mps": 10, "pad": to_point(BASE)}
        fields.append(airfield.Airfield(monkeypatch, simulator, **drone))
        return fields[-1], simulator

    yield start
    for field in fields:
        field.close()


def pause(field, seconds):
    until = time.monotonic() + seconds
    field.wait(lambda: time.monotonic() > until)


def head_out(field, *stops, to_m=50):
    issue(field.drone, *stops or [visit(field.app, FAR)])
    field.wait(lambda: field.drone.airborne and distance_m(field.autopilot.position, BASE) > to_m)


def recall(field):
    issue(field.drone, origin=field.autopilot.position, via_home=DETOUR)


def land(field, at=BASE):
    field.wait(lambda: not field.drone.airborne and not field.autopilot.armed)
    assert distance_m(field.autopilot.position, at) < 3


def closest(simulator, place):
    """How near it came, and its altitude there."""
    return min((distance_m(at, place), altitude_m) for _, at, altitude_m in simulator.track)


def took_the_detour(simulator):
    return all(closest(simulator, corner)[0] < 12 for corner in DETOUR)


def from_base_m(place):
    return distance_m(place, BASE)


@both
def test_altitudes_a_wait_a_delivery_a_pad_and_a_second_flight(start, firmware):
    field, simulator = start(firmware)
    field.wait(lambda: field.drone.reported_at)
    crest, a, b, pad = near(80), near(160), near(160, 60), near(0, 35)
    photo = replace(visit(field.app, a, via=[crest], sensors=["camera"]), altitudes_m=(12, 28, 18))
    pickup, dropoff = delivery(field.app, b, near(80, 60), altitude_m=8, service_s=3)
    issue(field.drone, photo, pickup, dropoff, home=pad)
    field.wait(lambda: statuses(photo) == ["completed"])
    field.wait(lambda: statuses(dropoff) == ["completed"])
    land(field, pad)
    profile = [closest(simulator, place)[1] for place in (near(40), crest, near(120))]
    print("altitudes for 20, 28 and 23 m:", profile)
    assert profile == pytest.approx([20, 28, 23], abs=3)

    stop = visit(field.app, near(50, 35))
    leave_at = clock.now() + timedelta(seconds=50)
    issue(field.drone, replace(stop, leave_at=leave_at), origin=pad, home=pad)
    field.wait(lambda: distance_m(simulator.position, pad) > 5)
    late_s = (clock.now() - leave_at).total_seconds()
    print(f"5 m on its way {late_s:.1f} s after its time")
    assert late_s > 0
    land(field, pad)
    assert statuses(stop) == ["completed"]


@both
def test_the_platforms_own_mission_over_a_hill_and_its_recall(start, firmware):
    field, simulator = start(firmware)
    region = field.drone.region
    Region.objects.update(min_height_m=10, ceiling_m=40)
    region.refresh_from_db()

    def hill(east_m, _north_m):
        return 100 + np.interp(east_m, [80, 220, 360], [0, 30, 0])

    def supervised(until):
        field.wait(until, meanwhile=lambda: (supervise(region.pk), pause(field, 2)))

    give_terrain(region, hill)
    field.wait(lambda: field.drone.reported_at)
    tasks = [make_task(field.app, place) for place in (near(300), FAR)]
    with command(region.pk) as locked:
        dispatch(read_fleet(locked), {field.drone.pk: [Errand(task, "visit") for task in tasks]})
    supervised(lambda: fresh(tasks[0]).status == "completed")
    commands.recall(drone=field.drone, user=None)
    supervised(lambda: not field.drone.airborne)

    away = [(from_base_m(at), up_m) for _, at, up_m in simulator.track if from_base_m(at) > 5]
    heights = [100 + up_m - hill(east_m, 0) for east_m, up_m in away]
    print(
        f"{min(heights):.1f} to {max(heights):.1f} m above it; {Mission.objects.count()} missions"
    )
    assert 10 <= min(heights) <= max(heights) <= 40
    assert from_base_m(simulator.position) < 3


@both
def test_two_lanes_and_a_recall_in_a_third(start, firmware):
    field, simulator = start(firmware, **TRIGGERS[firmware])
    first = lane_stop(field.app, (20, 0), (140, 0), altitudes_m=(15, 21, 15))
    second = lane_stop(field.app, (140, 25), (20, 25), altitudes_m=(15, 15))
    third = lane_stop(field.app, (20, 50), (420, 50), altitudes_m=(15, 15))
    issue(field.drone, first, second, third)
    field.wait(lambda: statuses(second) == ["in_progress"])
    field.wait(lambda: distance_m(simulator.position, near(140, 25)) < 1)
    field.wait(lambda: distance_m(simulator.position, near(140, 25)) > 1.5)
    print("heading 1.5 m into a lane to the west:", simulator.heading_deg)
    assert simulator.heading_deg == pytest.approx(270, abs=10)
    field.wait(lambda: distance_m(simulator.position, near(70, 50)) < 10)
    issue(field.drone, origin=simulator.position)
    land(field)
    assert closest(simulator, near(80))[1] == pytest.approx(21, abs=3)
    assert closest(simulator, near(80, 25))[0] < 3
    if simulator.is_px4 and not field.drone.declares_lanes:  # built without its camera driver
        assert [task_of(lane).attempts for lane in (first, second)] == [1, 1]
        pytest.skip("The lanes were flown, but this build has no camera trigger.")

    for lane in (first, second, third):
        photos = task_of(lane).photos.order_by("number")
        print(photos_east_m(task_of(lane)), list(photos.values_list("height_m", "heading_deg")))
    assert field.drone.declares_lanes
    assert statuses(first, second, third) == ["completed", "completed", "pending"]
    for lane in (first, second):
        assert photos_east_m(task_of(lane)) == pytest.approx(range(20, 141, 20), abs=3)
    for photo in task_of(second).photos.all():
        assert photo.heading_deg == pytest.approx(270, abs=10)
    assert 3 <= task_of(third).photos.count() < 10
    assert distance_m(simulator.photos[-1], near(80, 50)) < 30  # none on the way home


@both
def test_giving_way_and_a_new_zone(start, firmware):
    field, simulator = start(firmware)
    stop = visit(field.app, near(200))
    head_out(field, stop)
    field.drone.region.zones.create(name="new", area=box(50, 100, 150, 200))
    here, leave_at = simulator.position, clock.now() + timedelta(seconds=40)
    issue(field.drone, replace(stop, altitudes_m=(25, 25), leave_at=leave_at), origin=here)
    field.wait(lambda: clock.now() > leave_at - timedelta(seconds=2))
    print(
        "ran on", max(distance_m(at, BASE) for _, at, _ in simulator.track) - from_base_m(here), "m"
    )
    assert distance_m(simulator.position, here) < 5
    assert simulator.altitude_m == pytest.approx(25, abs=1.5)
    land(field)
    assert statuses(stop) == ["completed"]
    assert "1 of 1" in MavlinkMemory.objects.get().state["fence_summary"]


@both
def test_the_fence_stops_a_flight_into_a_zone(start, firmware):
    field, simulator = start(firmware)
    field.drone.region.zones.create(name="in the way", area=box(80, -100, 300, 100))
    head_out(field)
    field.hear("has control")
    pause(field, 10)
    assert from_base_m(simulator.position) < 160


@both
def test_a_recall_overtakes_a_long_mission_on_a_slow_link(start, firmware):
    field, simulator = start(firmware)
    head_out(field, to_m=10)
    simulator.round_trip_s = 0.8
    pause(field, 6)

    def change_to(stops):
        origin = simulator.position
        return issue(field.drone, *(visit(field.app, near(400, n)) for n in stops), origin=origin)

    def is_flying(mission):
        state = MavlinkMemory.objects.get().state
        is_on_board = state["mission_id"] == str(mission.pk) and not state["unconfirmed"]
        return is_on_board and simulator.mode == "mission"

    mission, began_at = change_to(range(0, 330, 10)), time.monotonic()
    field.wait(lambda: is_flying(mission))
    items = len(MavlinkMemory.objects.get().state["outline"])
    print(f"{items} items in {time.monotonic() - began_at:.1f} s; {field.drone.changeover_s=}")

    taken = []
    simulator.on_item = lambda item: taken.append(item.seq)
    change_to(range(150))
    field.wait(lambda: taken)
    recall(field)
    mission, began_at = missions.active_mission(field.drone), time.monotonic()
    field.wait(lambda: is_flying(mission))
    print(f"recalled in {time.monotonic() - began_at:.1f} s")
    land(field)
    assert max(taken) < 150
    assert took_the_detour(simulator)


@both
def test_a_recall_survives_a_cut_of_70_s_during_its_upload(start, firmware):
    field, simulator = start(firmware, **{"FS_GCS_TIMEOUT": 120} if firmware == "ardupilot" else {})
    head_out(field, visit(field.app, near(200), service_s=200), visit(field.app, FAR))
    simulator.on_item = lambda item: item.seq == 3 and setattr(simulator, "is_cut", True)
    recall(field)
    field.wait(lambda: simulator.is_cut)
    pause(field, 70)
    assert ("do not switch" in field.drone.notice) == (firmware == "ardupilot")
    simulator.on_item, simulator.is_cut = lambda _item: None, False
    if simulator.is_px4:  # it has flown on, too far for that recall, and asks for another
        field.wait(lambda: missions.active_mission(field.drone) is None)
        recall(field)
    land(field)
    assert took_the_detour(simulator)


def test_ardupilot_is_not_left_with_half_a_mission_after_its_failsafe(start):
    field, simulator = start("ardupilot")
    head_out(field, to_m=150)
    simulator.on_item = lambda item: item.seq == 3 and setattr(simulator, "is_cut", True)
    recall(field)
    field.wait(lambda: simulator.is_cut and simulator.mode not in ("mission", "hold"))
    simulator.on_item, simulator.is_cut = lambda _item: None, False
    field.hear("hands it back")
    simulator.command(mav.MAV_CMD_MISSION_START)
    land(field)
    assert took_the_detour(simulator)


def test_px4_is_recalled_without_sticks(start):
    field, simulator = start("px4", COM_RCL_EXCEPT=1)
    simulator.has_sticks = True
    head_out(field, to_m=10)
    simulator.has_sticks = False
    field.wait(lambda: from_base_m(simulator.position) > 60)
    recall(field)
    land(field)
    assert took_the_detour(simulator)
    assert simulator.modes == ["mission"]


@pytest.mark.parametrize("foreseen", [True, False])
def test_px4_comes_home_from_a_mission_beyond_its_limit(start, monkeypatch, foreseen):
    field, simulator = start("px4", GF_MAX_HOR_DIST=300.0)
    if not foreseen:
        monkeypatch.setattr(Inspection, "why_not_fly", lambda *_: "")
    head_out(field, visit(field.app, near(280)))
    offers = simulator.offers
    issue(field.drone, visit(field.app, near(400)), origin=simulator.position)
    field.wait(lambda: field.drone.duty == "grounded")
    assert ("GF_MAX_HOR_DIST" if foreseen else "Geofence violation") in field.drone.notice
    supervise(field.drone.region_id)
    land(field)
    assert simulator.offers - offers <= (1 if foreseen else 2)


def test_ardupilot_is_not_launched_on_a_battery_that_a_restart_filled(start):
    field, simulator = start("ardupilot", BATT_CAPACITY=900)
    head_out(field, visit(field.app, near(40)), to_m=10)
    land(field)
    pause(field, 5)
    left = field.drone.battery
    assert left < 0.8
    simulator.command(mav.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, 1)
    issue(field.drone, visit(field.app, near(40)), battery_needed=0.9)
    field.hear("claims 100%")
    pause(field, 45)
    print(field.drone.notice)
    assert (simulator.battery, simulator.armed) == (100, False)
    assert field.drone.battery == pytest.approx(left, abs=0.011)


def test_ardupilot_counts_a_charged_battery_as_full(start):
    field, simulator = start("ardupilot", BATT_CAPACITY=900)
    field.change(recharge_s=0)
    head_out(field, visit(field.app, near(40)), to_m=10)
    simulator.set_parameter("SIM_BATT_VOLTAGE", 12.0)
    land(field)
    pause(field, 35)
    assert field.drone.battery < 0.8
    simulator.set_parameter("SIM_BATT_VOLTAGE", 12.6)
    field.wait(lambda: field.drone.battery == 1)


@pytest.mark.parametrize(
    ("firmware", "name"), [("ardupilot", "FS_GCS_ENABLE"), ("px4", "COM_LOW_BAT_ACT")]
)
def test_an_unsafe_setting_is_not_armed_against(start, firmware, name):
    field, simulator = start(firmware, **{name: 0})
    issue(field.drone, visit(field.app, FAR))
    field.hear(f"Unsafe to arm: {name}")
    pause(field, 45)
    assert not simulator.modes
    simulator.set_parameter(name, 3)
    field.wait(lambda: simulator.armed)
