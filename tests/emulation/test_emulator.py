import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest

from scheduling.emulation import apps
from scheduling.emulation.apps import Request, Result
from scheduling.emulation.emulator import World, emulate
from scheduling.emulation.loading import load_scenario
from scheduling.emulation.scenario import Customer, Fleet, Scenario, Settings
from scheduling.engine import plan_round
from scheduling.engine.distances import travel_s
from scheduling.engine.problem import Travel
from scheduling.engine.rules.battery import Battery

PLACES = [Request(str(n), (100.0 * (n % 6), 100.0 * (n // 6)), 10) for n in range(36)]


def scenario_of(make, duration_s=900, fleet=None, **settings):
    customer = Customer("a", make, lambda request, time_s: {"time_s": time_s}, "a")
    settings = Settings(iterations=100, **settings)
    fleet = fleet or Fleet(1, (0.0, 0.0))
    return Scenario("test", duration_s, settings, fleet, [customer], Travel("planar"))


def test_a_task_counts_when_its_service_ends():
    slow = scenario_of(lambda: apps.Once([Request("x", (2900.0, 0.0), 20)]), horizon_s=600)
    assert [(c.started_s, c.time_s) for c in emulate(slow).completions] == [(290, 310)]
    assert emulate(replace(slow, duration_s=300)).completions == []


def test_neither_app_nor_scheduler_sees_the_future():
    class Watchful(apps.Renewing):
        def interest_map(self, now_s, results):
            assert all(result.time_s <= now_s + 1e-3 for result in results)
            return self.requests

    assert emulate(scenario_of(lambda: Watchful(PLACES), horizon_s=900)).completions
    trace = [replace(PLACES[n], made_s=made_s) for n, made_s in enumerate([0, 299, 301])]
    assert len(World(scenario_of(lambda: apps.Replay(trace))).problem(300).tasks) == 2


@pytest.mark.parametrize("wind", [0, 0.2])
@pytest.mark.parametrize("battery", [None, Battery(700, 0.2, 300, 10, 10)])
def test_no_vehicle_jumps_or_outstays_its_battery(wind, battery):
    fleet = Fleet(2, (-900.0, 0.0), battery=battery, home_every_s=900)
    scenario = scenario_of(lambda: apps.Renewing(PLACES), 5400, fleet, horizon_s=900)
    run = emulate(replace(scenario, wind=wind))
    assert len(run.completions) > 150
    for track in run.tracks:
        for (then, here), (now, there) in pairwise(track):
            assert now - then >= travel_s(scenario.travel, 10, here, there) - 1e-3
        at_home = [time_s for time_s, place in track if place == fleet.base]
        longest = max(after - before for before, after in pairwise(at_home))
        assert longest <= (700 * 0.8 if battery else 900) * (1 + wind / 2) + 1e-3


def test_a_request_that_no_plan_takes_expires_and_a_promise_is_kept():
    rides = [Request(str(n), (0.0, 0.0), 0, (), (2000.0, 0.0), 0, 300) for n in range(9)]
    scenario = scenario_of(lambda: apps.Replay(rides), 3000, horizon_s=900, promise_planned=True)
    world = World(scenario)
    world.fly(plan := plan_round(world.problem(0), iterations=50), 0)
    run = emulate(scenario)
    assert 9 - len(plan.unserved) <= len(run.completions) < run.asked["a"] == 9
    assert run.completions[0].time_s == 200
    assert all(task.pinned for task in world.problem(600).tasks)


def test_a_long_horizon_is_fair_in_what_is_flown():
    scenario = load_scenario("near-far", interval_s=300, horizon_s=900, iterations=300)
    served = Counter(each.app for each in emulate(scenario).completions)
    assert min(served.values()) >= 0.9 * max(served.values()) > 200


@pytest.mark.parametrize("horizon_s", [300, 900])
def test_flights_to_a_far_app_are_even_within_one_whatever_the_horizon(horizon_s):
    run = emulate(load_scenario("three-apps", horizon_s=horizon_s, iterations=300))
    served = Counter(each.app for each in run.completions)
    a_flight = 90  # of the near app's tasks
    assert min(served.values()) >= max(max(served.values()) - a_flight, 135)


def test_short_rounds_do_not_turn_drones_back_from_an_app_that_is_rounds_away():
    scenario = load_scenario("near-far", interval_s=120, horizon_s=600, iterations=300)
    fleet = replace(scenario.fleet, home_every_s=math.inf, battery=Battery(1900, recharge_s=300))
    run = emulate(replace(scenario, fleet=fleet, duration_s=7200))
    served = Counter(each.app for each in run.completions)
    # Judging one period at a time, the worse-off app gets about 150.
    assert min(served["near"], served["far"]) > 200


def done(requests, time_s=0, **values):
    return [Result(request.key, time_s, values) for request in requests]


def test_iperf_cycles_and_parking_renews():
    iperf, parking = apps.Cycling(PLACES), apps.Periodic(PLACES, 600)
    assert iperf.interest_map(0, done(PLACES[1:])) == PLACES[:1]
    assert iperf.interest_map(0, done(PLACES[:1])) == PLACES
    assert parking.interest_map(300, done(PLACES)) == []
    assert parking.interest_map(600, []) == PLACES


def test_traffic_revisits_where_speed_varies_and_then_what_is_stale():
    traffic = apps.Traffic(PLACES)
    for speed in (0, 5, 10):
        assert traffic.interest_map(0, []) == PLACES
        wanted = traffic.interest_map(0, done(PLACES[3:]) + done(PLACES[:3], 500, speed_mps=speed))
    assert wanted == PLACES[:3]
    assert traffic.interest_map(901, []) == PLACES[3:]


def test_air_quality_cancels_only_what_it_can_predict():
    def left(reading):
        results = [Result(each.key, 0, {"pm25": reading(*each.at)}) for each in PLACES[:-6:2]]
        return len(apps.AirQuality(PLACES).interest_map(0, results))

    assert left(lambda x, y: x + y) < 10
    assert left(lambda x, y: (x / 200 + y / 100) % 2) == 21
