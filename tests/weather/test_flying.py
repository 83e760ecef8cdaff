"""Rounds, supervision and simulated drones in reported weather."""

import pytest

from fleet.geometry import distance_m
from fleet.missions import active_mission
from fleet.weather.reports import store_reading
from frontend.console.attention import matters
from mobius_core import clock
from mobius_operations.editing.weather import change_drone_limits, change_weather
from mobius_operations.models import LoggedFlight
from scheduling.rounds.fitting import fit
from scheduling.rounds.flights import Errand, read_fleet
from scheduling.tasks.features import point_feature
from scheduling.tasks.prospects import unflyable
from scheduling.tasks.validation import read_features
from tests.support.simulation import fresh
from tests.support.weather import bring_storm, bring_weather
from tests.support.world import BASE, make_drone, make_task, near

FARM = near(2500, 0)


def lowest_battery(drone):
    return min(drone.telemetry.values_list("battery", flat=True))


def is_home(sim, drone):
    return not sim.truth(drone)["airborne"] and distance_m(sim.position(drone), BASE) < 100


def measure(sim, **measures):
    store_reading(sim.region, clock.now(), wind_height_m=80, **measures)


def test_the_farm_is_out_of_range_in_an_unknown_wind_and_served_on_a_calm_day(sim, drone, app):
    farm = make_task(app, FARM, service_s=120)
    sim.plan()
    assert fresh(farm).reason == "out_of_range"
    bring_weather(sim.region, wind_mps=1)
    sim.run(900, step_s=60)
    assert fresh(farm).status == "completed" and is_home(sim, drone)


def test_the_farm_waits_out_a_wind_and_is_not_called_out_of_range(sim, drone, app):
    bring_weather(sim.region, wind_mps=7.5)
    farm, beyond = make_task(app, FARM, service_s=120), make_task(app, near(3900, 3900))
    sim.plan()
    assert (fresh(farm).reason, fresh(beyond).reason) == ("too_windy", "out_of_range")
    assert unflyable(app, read_features(app, [point_feature("farm", FARM, {})])) == {}


def test_the_way_out_and_the_way_home_are_timed_for_their_own_wind(sim, drone, app):
    bring_weather(sim.region, wind_mps=4, wind_from_deg=270)
    task = make_task(app, near(1500, 0), service_s=0)
    sim.plan()
    mission = active_mission(drone)
    out_s = (fresh(task).eta - mission.depart_at).total_seconds()
    home_s = (mission.lands_at - task.eta).total_seconds()
    # 12 m/s, less 3.5 for the wind's error. It takes 8 s to slow, 20 to climb and 40 to land.
    assert out_s == pytest.approx(1500 / 12 + 28, abs=1)  # not 8.5 + 4: its own speed is the most
    assert home_s == pytest.approx(1500 / (8.5 - 4) + 48, abs=1)
    sim.fly(20 + 60)
    assert distance_m(sim.position(drone), BASE) == pytest.approx(60 * (12 + 4), abs=5)


def test_drones_are_down_before_a_storm_and_fly_again_after_it(sim, drone, app):
    begins_at, ends_at = sim.in_s(500), sim.in_s(1000)
    bring_weather(sim.region)
    bring_storm(sim.region, begins_at, ends_at)
    for north in range(8):
        make_task(app, near(600, 50 * north), service_s=60)
    sim.run(960, step_s=60)
    before = app.tasks.filter(status="completed").count()
    assert 0 < before < 8 and is_home(sim, drone)
    assert {task.reason for task in app.tasks.filter(status="pending")} == {"too_windy"}
    sim.run(480, step_s=60)
    assert app.tasks.filter(status="completed").count() > before
    assert not drone.telemetry.filter(airborne=True, time__range=(begins_at, ends_at)).exists()


def test_only_the_drone_that_may_fly_in_rain_does(sim, drone, app):
    sealed = make_drone(sim.region)
    change_drone_limits(drone=drone, user=None, max_rain_mm_h=0)
    bring_weather(sim.region, rain_mm_h=1)
    for east in (-900, 900):
        make_task(app, near(east, 0))
    sim.plan()
    assert active_mission(sealed) and not active_mission(drone)


@pytest.mark.parametrize("news", ["a gust", "silence"])
def test_a_station_brings_a_drone_home(sim, drone, app, news):
    change_weather(region=sim.region, user=None, source="station", max_gust_mps=12)
    task = make_task(app, near(500, 0), service_s=700)
    sim.plan()
    assert not active_mission(drone)
    measure(sim, wind_mps=1, wind_from_deg=0, gust_mps=3)
    sim.fly(13 * 60)
    sim.run(80, step_s=40)
    assert sim.truth(drone)["airborne"]
    if news == "a gust":
        measure(sim, wind_mps=1, wind_from_deg=0, gust_mps=14)
    sim.run(240, step_s=40)
    assert is_home(sim, drone) and fresh(task).status == "pending"


def test_a_wind_that_it_only_just_beats_is_no_reason_to_land_in_a_field(sim, drone, app):
    bring_weather(sim.region)
    make_task(app, near(1200, 0), service_s=300)
    sim.run(120, step_s=60)
    measure(sim, wind_mps=9, wind_from_deg=270)
    sim.run(600, step_s=40)
    assert is_home(sim, drone) and lowest_battery(drone) > drone.reserve


def test_a_restless_station_does_not_keep_changing_missions(sim, drone, app):
    change_weather(region=sim.region, user=None, source="station")
    measure(sim, wind_mps=3, wind_from_deg=200)
    make_task(app, near(500, 0), service_s=600)
    sim.plan()
    for minute in range(5):
        sim.fly(60)
        measure(sim, wind_mps=3 + 0.3 * (-1) ** minute, wind_from_deg=198 + minute)
        sim.supervise()
    assert drone.missions.count() == 1
    measure(sim, wind_mps=4, wind_from_deg=90)
    sim.supervise()
    assert drone.missions.count() == 2


def test_rain_that_is_called_off_does_not_make_drones_wait_for_the_next_round(sim, drone, app):
    change_weather(region=sim.region, user=None, max_rain_mm_h=0)
    bring_weather(sim.region, rain_mm_h=2)
    make_task(app, near(500, 0))
    sim.run(20)
    assert not active_mission(drone)
    bring_weather(sim.region)
    assert sim.plan().cause == "drones may fly again" and active_mission(drone)


def test_a_sudden_storm_is_a_serious_matter_and_goes_into_the_flight_log(sim, drone, app):
    make_task(app, near(500, 0), service_s=300)
    sim.run(60, step_s=60)
    bring_weather(sim.region, wind_mps=8.5)
    assert [(matter.level, matter.title) for matter in matters()] == [
        ("error", f"{drone} (simulated) is in the air in weather beyond its limits"),
        ("warning", "The weather keeps the fleet on the ground"),
    ]
    why = "Its flight was cut short. Bad weather: wind of 8.5 m/s (limit 8)."
    assert [incident.text for incident in LoggedFlight.objects.get().incidents.all()] == [why]
    bring_weather(sim.region, wind_mps=9.5)  # it gets a new way home, and loses nothing more
    assert LoggedFlight.objects.get().incidents.count() == 1


def test_the_farthest_that_the_planner_allows_down_the_wind_also_fits_a_mission(sim, app):
    """Or the planner would choose it again and again, and the drone would stay at home."""
    drone = make_drone(sim.region, speed_mps=16)
    change_weather(region=sim.region, user=None, max_wind_mps=12, wind_error_mps=0)
    bring_weather(sim.region, wind_mps=10, wind_from_deg=270)
    tasks = [make_task(app, near(3900, 0), service_s=s) for s in range(100, 220, 10)]
    sim.plan()
    reasons = [fresh(task).reason for task in tasks]
    edge = tasks[reasons.index("too_windy") - 1]
    assert edge is not tasks[-1] and fit_alone(sim, edge).spare_s >= 0.02 * drone.endurance_s


def fit_alone(sim, task):
    fleet = read_fleet(fresh(sim.region))
    return fit(fleet, fleet.flights[0], [Errand(task, "visit")])
