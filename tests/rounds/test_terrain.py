"""Flying over a height model."""

import numpy as np
import pytest

from fleet.drivers.http.briefing import briefing
from fleet.missions import active_mission, legs_of, path_of
from fleet.reports import report_telemetry
from mobius_operations import commands
from tests.support.errands import give
from tests.support.simulation import fresh, stops_ahead
from tests.support.terrain import give_terrain, hills
from tests.support.tracks import clearances_m, tracks_of
from tests.support.world import BASE, make_drone, make_task, near

OWN_GROUND = {"altitude_above": "ground"}


def hill(east_m, north_m):
    """200 m high, 1 km east of the base, on a plain at 300 m."""
    return 300 + 200 * np.exp(-(np.hypot(east_m - 1000, north_m) ** 2) / 350**2)


def test_no_track_leaves_the_band_in_real_hills(sim, app):
    give_terrain(sim.region, hills())
    drones = [make_drone(sim.region, cruise_altitude_m=up) for up in (20, 150)]
    for at in (near(900, 400), near(-700, 600), near(300, -1100), near(-900, -300)):
        make_task(app, at, service_s=100, altitude_m=10, properties=OWN_GROUND)
    sim.run(600, step_s=60)
    commands.recall_all(region=sim.region, user=None)
    sim.run(480, step_s=60)
    least_m, most_m = clearances_m(tracks_of(sim.region), hills())
    assert 30 <= least_m < most_m <= 120
    assert app.tasks.filter(status="completed").count() >= 2
    assert not any(fresh(drone).airborne for drone in drones)


def test_climbing_costs_time_and_battery(sim, drone, app):
    make_task(app, near(2000))
    sim.plan()
    flat = active_mission(drone)
    give_terrain(sim.region, hill)
    sim.supervise()
    hilly = active_mission(drone)
    assert (hilly.lands_at - flat.lands_at).total_seconds() > 100
    assert hilly.battery_needed > flat.battery_needed + 0.06
    sim.fly((hilly.lands_at - sim.clock.now()).total_seconds() + 1)
    landing = drone.telemetry.filter(airborne=True).latest("time")
    assert abs((landing.time - hilly.lands_at).total_seconds()) < 1


def test_an_altitude_counts_from_the_launch_unless_the_task_says_otherwise(sim, drone, app):
    give_terrain(sim.region, hill)
    stored = make_task(app, near(1000), altitude_m=250)
    own = make_task(app, near(1000, 5), altitude_m=20, properties=OWN_GROUND)
    sim.plan()
    altitudes_m = {stop.task_id: stop.altitude_m for stop in stops_ahead(drone)}
    assert altitudes_m == {stored.pk: 250, own.pk: pytest.approx(220, abs=2)}


def test_a_task_that_the_ground_puts_out_of_reach_says_why(sim, app):
    give_terrain(sim.region, hill)
    make_drone(sim.region, endurance_s=650)
    tasks = {
        "below_ground": make_task(app, near(1000), altitude_m=60),
        "above_ceiling": make_task(app, altitude_m=150, properties=OWN_GROUND),
        "out_of_range": make_task(app, near(2000)),
    }
    on_the_plain = make_task(app, near(-2000))
    sim.plan()
    assert {reason: fresh(task).reason for reason, task in tasks.items()} == {r: r for r in tasks}
    assert fresh(on_the_plain).status == "scheduled"


def test_a_model_that_arrives_in_flight_lifts_the_rest_of_the_mission(sim, drone, app):
    task = make_task(app, near(2000))
    sim.run(40)
    give_terrain(sim.region, hill)
    sim.run(640, step_s=40)
    least_m, most_m = clearances_m(tracks_of(sim.region), hill)
    assert 30 <= least_m < most_m <= 120
    assert (fresh(task).status, fresh(drone).airborne) == ("completed", False)


@pytest.fixture
def old_drone(sim):
    """An HTTP drone whose program was written for release 1."""
    give_terrain(sim.region, hill)
    drone = make_drone(sim.region, driver="http")
    report_telemetry(drone=drone, position=BASE, airborne=False, battery=1)
    return drone


def test_a_drone_that_knows_one_altitude_flies_only_where_that_is_safe(sim, old_drone, app):
    behind, beside = make_task(app, near(2000)), make_task(app, near(0, 900))
    sim.plan()
    assert (fresh(behind).reason, fresh(beside).status) == ("too_hilly", "scheduled")
    mission = active_mission(old_drone)
    assert {corner.altitude_m for leg in legs_of(mission) for corner in leg.corners} == {60}
    assert "leg" not in briefing(old_drone, mission)["stops"][0]

    old_drone.declares_legs = True
    old_drone.save()
    sim.supervise()
    sim.plan()
    assert fresh(behind).status == "scheduled"
    told = briefing(old_drone, active_mission(old_drone))
    legs = [*(stop["leg"] for stop in told["stops"]), told["leg_home"]]
    assert max(point["altitude_m"] for leg in legs for point in leg) > 230


def test_its_recall_goes_back_round_the_hill(sim, old_drone, app):
    corners = near(1000, 900), near(2000), near(1000, -900)
    give(sim, {old_drone: [make_task(app, at) for at in corners]})
    sim.fly(260)
    report_telemetry(
        drone=old_drone, position=near(2000), airborne=True, battery=0.8, altitude_m=60
    )
    commands.recall(drone=old_drone, user=None)
    assert path_of(active_mission(old_drone))[-2] in (corners[0], corners[2])
