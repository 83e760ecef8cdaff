"""What the driver will and will not do with a drone on the ground."""

import pytest
from pymavlink.dialects.v20 import common as mav

from fleet import missions
from fleet.drivers.mavlink import pace
from fleet.geometry import lon_lat
from fleet.models import Drone
from tests.support.sorties import issue, statuses, visit
from tests.support.world import BASE, make_drone, near


def give_work(field, **options):
    stop = visit(field.app, near(100), service_s=10)
    issue(field.drone, stop, **options)
    return stop


def test_an_idle_drone_reports_and_is_told_nothing(either):
    either.autopilot.battery = 73
    either.wait(lambda: either.drone.battery == 0.73)
    assert lon_lat(either.drone.position) == pytest.approx(BASE)
    assert (either.drone.airborne, either.autopilot.commands) == (False, [])


def test_without_leave_to_arm_a_pilot_starts_the_mission(either):
    either.change(may_arm=False)
    stop = give_work(either)
    either.hear("Arm it and start")
    either.idle()
    assert either.autopilot.commands == []

    either.autopilot.start_by_hand()
    either.take_off()
    either.fly(lambda: either.autopilot.hovers and either.autopilot.position != BASE)
    either.wait(lambda: statuses(stop) == ["in_progress"])
    either.land()
    assert (statuses(stop), either.autopilot.commands) == (["completed"], [])


def test_it_waits_for_its_time_and_its_battery(field):
    give_work(field, in_s=3600)
    field.wait(lambda: field.drone.reported_at)
    field.idle()
    field.autopilot.battery = 49
    field.wait(lambda: field.drone.battery == 0.49)
    give_work(field, battery_needed=0.5)
    field.idle()
    assert (field.autopilot.items, field.autopilot.commands) == ([], [])

    field.autopilot.battery = 50
    field.wait(lambda: field.autopilot.armed)


def test_a_withdrawn_mission_is_erased(either):
    either.change(may_arm=False)
    give_work(either)
    either.hear("Arm it and start")
    missions.withdraw(drone=either.drone)
    either.wait(lambda: not either.autopilot.items and not either.drone.notice)


def test_a_mission_of_someone_else_is_not_erased(field):
    field.change(may_arm=False)
    give_work(field)
    field.hear("Arm it and start")
    field.autopilot.items[3].x += 5000
    missions.withdraw(drone=field.drone)
    field.wait(lambda: not field.drone.notice)
    assert field.autopilot.items


def test_a_mission_that_was_changed_on_board_is_sent_again_before_arming(field):
    field.change(may_arm=False)
    give_work(field)
    field.hear("Arm it and start")
    field.autopilot.items[3].x += 5000
    field.change(may_arm=True)
    field.wait(lambda: field.autopilot.armed)
    assert field.autopilot.items[3].x == round(near(100)[1] * 1e7)


def test_a_mission_withdrawn_during_its_upload_is_not_started(field):
    give_work(field)
    field.autopilot.on_item = lambda _item: setattr(field.autopilot, "loss", 1.0)
    field.wait(lambda: field.autopilot.loss)
    missions.withdraw(drone=field.drone)
    field.pass_on_orders()
    field.autopilot.on_item, field.autopilot.loss = lambda _item: None, 0.0
    field.wait(lambda: field.autopilot.uploads)
    field.idle()
    field.wait(lambda: not field.autopilot.items)
    assert field.autopilot.commands == []


def test_nothing_takes_off_while_the_database_is_away(field, monkeypatch):
    monkeypatch.setattr(pace, "ORDERS_LAST_S", 0.1)
    field.autopilot.loss = 1.0
    give_work(field)
    field.step()
    field.idle(gateway=False)
    field.autopilot.loss = 0.0
    field.idle(gateway=False)
    assert field.autopilot.commands == []


def test_the_operator_reads_why_it_would_not_arm(either):
    either.autopilot.will_not_arm = "PreArm: Compass not calibrated"
    give_work(either)
    either.hear("refused to arm. PreArm: Compass not calibrated")
    either.autopilot.will_not_arm = ""
    either.wait(lambda: either.autopilot.armed and not either.drone.notice)


def test_a_drone_that_will_not_start_is_disarmed(field, monkeypatch):
    monkeypatch.setattr(pace, "GROUND_RETRY_S", 60)
    enter = field.autopilot._enter
    field.autopilot._enter = lambda mode: mode != "mission" and enter(mode)
    give_work(field)
    field.hear("refused to enter mission mode")
    assert not field.autopilot.armed


def test_a_mission_that_does_not_fit_is_not_flown(field):
    field.autopilot.capacity = 3
    give_work(field)
    field.hear("MAV_MISSION_NO_SPACE")
    assert field.autopilot.commands == []


def test_it_is_not_armed_away_from_a_base(field):
    field.autopilot.position = near(0, 900)
    give_work(field, origin=near(0, 900))
    field.hear("not at a base")
    assert field.autopilot.commands == []


def test_it_is_not_armed_in_a_failsafe(field):
    field.autopilot.status = mav.MAV_STATE_CRITICAL
    give_work(field)
    field.hear("reports a failsafe")
    assert field.autopilot.commands == []


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"airframe": mav.MAV_TYPE_FIXED_WING}, "Only multicopters"),
        ({"position": (0, 0)}, "no position"),
        ({"loss": 1.0}, "No heartbeat"),
    ],
)
def test_a_drone_that_cannot_be_flown_stays_unseen(field, fault, words):
    vars(field.autopilot).update(fault)
    field.hear(words)
    field.idle()
    assert field.drone.status == "unseen"


def test_a_second_autopilot_on_the_link_stops_all_commands(field):
    field.wait(lambda: field.drone.reported_at)
    mav.MAVLink(field.autopilot, 2, 1).heartbeat_send(2, mav.MAV_AUTOPILOT_PX4, 0, 0, 3)
    field.hear("Another autopilot")


def test_links_follow_the_roster(field):
    field.change(mavlink_url="/etc/hostname")
    field.hear("Write the address as")
    field.change(mavlink_url=field.autopilot.address)
    field.wait(lambda: field.drone.reported_at and not field.drone.notice)

    twin = make_drone(field.drone.region, driver="mavlink", mavlink_url=field.autopilot.address)
    field.driver.step([field.drone, twin])
    assert "same address" in Drone.objects.get(pk=twin.pk).notice
    field.wait(lambda: field.driver.step([twin]) or twin.reported_at, gateway=False)


def test_the_platforms_own_notice_is_left_standing(field):
    field.wait(lambda: field.drone.reported_at and not field.drone.notice)
    field.change(notice="No base is in reach.")
    field.idle()
    assert field.drone.notice == "No base is in reach."


def test_the_reason_for_a_grounding_outlasts_the_drivers_notices(field):
    field.autopilot.will_not_arm = "PreArm: Compass not calibrated"
    give_work(field)
    field.hear("refused to arm")
    outdated = field.drone
    field.change(duty="grounded", notice="Grounded.")
    field.idle()
    missions.withdraw(drone=field.drone)
    field.wait(lambda: not field.autopilot.items)
    field.idle()
    field.driver.step([outdated])
    assert Drone.objects.get().notice == "Grounded."
