import pytest

from fleet.geometry import distance_m
from fleet.missions import active_mission
from fleet.reports import report_telemetry
from tests.support.simulation import fresh, stops_ahead
from tests.support.world import BASE, make_drone, make_task, near


def lowest_battery(sim, drone, seconds):
    levels = []
    sim.after_each_step.append(lambda: levels.append(sim.truth(drone)["battery"]))
    sim.run(seconds)
    return min(*levels, *drone.telemetry.values_list("battery", flat=True))


def test_a_drone_recharges_between_flights_and_keeps_its_reserve(sim, app):
    drone = make_drone(sim.region, endurance_s=600, recharge_s=200)
    for north in range(9):
        make_task(app, near(900, 30 * north), service_s=60)
    assert 0.2 <= lowest_battery(sim, drone, 2200) < 0.35
    assert app.tasks.filter(status="completed").count() == 9


def test_the_reserve_holds_in_the_stated_wind(sim, app):
    sim.region.max_wind_mps = 6
    sim.region.save()
    sim.set_conditions(wind_mps=6, wind_from_deg=0)
    drone = make_drone(sim.region, endurance_s=700, recharge_s=100)
    for north in range(6):
        make_task(app, near(900, 30 * north), service_s=60, altitude_m=20)
    assert lowest_battery(sim, drone, 1500) >= 0.2
    assert app.tasks.filter(status="completed").exists()


def test_a_low_reported_battery_cuts_the_mission_short(sim, drone, app):
    for north in range(6):
        make_task(app, near(600, 30 * north), service_s=60)
    sim.plan()
    sim.fly(30)
    sim.set_battery(drone, 0.4)
    sim.fly(1)
    sim.supervise()
    assert 0 < len(stops_ahead(drone)) < 6
    assert app.tasks.filter(status="pending").count() == 6 - len(stops_ahead(drone))
    assert lowest_battery(sim, drone, 400) >= 0.2


def test_a_charging_drone_is_planned_from_when_it_is_full(sim, drone, app):
    sim.fly(0)
    sim.set_battery(drone, 0.2)
    sim.fly(30)
    make_task(app)
    sim.set_policy(interval_s=300)
    sim.plan()
    assert (active_mission(drone).depart_at - sim.clock.now()).total_seconds() == pytest.approx(210)
    sim.fly(205)
    assert not fresh(drone).airborne
    sim.fly(10)
    assert fresh(drone).airborne


def test_a_drone_that_nobody_plugs_in_flies_on_what_it_has(sim, app):
    drone = make_drone(sim.region, driver="http")
    for _ in range(12):
        sim.fly(20)
        report_telemetry(drone=drone, position=BASE, airborne=False, battery=0.6)
    make_task(app)
    sim.plan()
    mission = active_mission(drone)
    assert mission.depart_at == sim.clock.now()
    assert mission.battery_needed <= 0.6


def test_a_drone_waits_for_a_window_on_the_ground(sim, drone, app):
    opens = sim.in_s(400)
    task = make_task(app, near(600), earliest=opens)
    sim.run(300)
    assert distance_m(sim.position(drone), BASE) == 0
    sim.run(140)
    assert fresh(task).ended_at >= opens


def test_a_drone_that_cannot_beat_the_wind_gets_no_work(sim, drone, app):
    sim.region.max_wind_mps = drone.speed_mps
    sim.region.save()
    make_task(app)
    sim.plan()
    assert active_mission(drone) is None
