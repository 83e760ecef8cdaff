"""A wind with a direction."""

import json
import math
import random
from dataclasses import replace

import pytest

from scheduling.engine import plan_round
from scheduling.engine.checks import ProblemError
from scheduling.engine.distances import METRES_PER_DEGREE, travel_s
from scheduling.engine.documents import read_problem
from scheduling.engine.model import build
from scheduling.engine.problem import App, Problem, Task, Travel, Vehicle
from tests.support.problems import (
    random_problem,
    round_trips,
    tasks_that_still_fit,
    with_lanes,
    with_wind,
)


@pytest.mark.parametrize(
    ("east_m", "north_m", "ground_mps"), [(1, 0, 16), (-1, 0, 4), (0, 1, 8), (0, -1, 8)]
)
def test_a_westerly_helps_eastward_and_hinders_otherwise(east_m, north_m, ground_mps):
    planar, geodesic = Travel("planar", wind_mps=(6, 0)), Travel(wind_mps=(6, 0))
    seconds = pytest.approx(1000 / ground_mps, rel=1e-3)
    assert travel_s(planar, 10, (0, 0), (1000 * east_m, 1000 * north_m)) == seconds
    degrees = 1000 / METRES_PER_DEGREE
    there = (179.999 + 2 * degrees * east_m + 180) % 360 - 180, 60 + degrees * north_m
    assert travel_s(geodesic, 10, (179.999, 60), there) == seconds


def test_a_lower_airspeed_covers_an_error_of_the_wind_of_that_size():
    chance = random.Random(0)
    for _ in range(500):
        east, north, angle = chance.uniform(-5, 5), chance.uniform(-5, 5), chance.uniform(0, 7)
        real = Travel("planar", wind_mps=(east + 3 * math.cos(angle), north + 3 * math.sin(angle)))
        leg = (0, 0), (chance.uniform(-99, 99), chance.uniform(-99, 99))
        planned_s = travel_s(Travel("planar", wind_mps=(east, north)), 12 - 3, *leg)
        assert travel_s(real, 12, *leg) <= planned_s + 1e-9


@pytest.mark.parametrize(
    ("solver", "seeds", "tabled"), [("native", 60, 1200), ("native", 15, 0), ("ortools", 10, 1200)]
)
def test_plans_in_a_wind_leave_out_nothing_that_fits(solver, seeds, tabled, monkeypatch):
    monkeypatch.setattr(build, "TABLED_PLACES", tabled)
    for seed in range(seeds):
        problem = with_wind(random_problem(seed, kind=["planar", "geodesic"][seed % 2]), seed)
        plan = plan_round(problem, solver=solver, seed=seed, iterations=40)  # it validates the plan
        assert not list(tasks_that_still_fit(problem, plan)), seed
        plan_round(with_lanes(problem, seed), solver=solver, seed=seed, iterations=40)


def test_a_way_round_a_zone_is_never_timed_too_short_nor_much_too_long():
    chance = random.Random(1)
    for _ in range(200):
        latitude, size_m = chance.uniform(-75, 75), chance.choice([200, 2000, 20_000])

        def at(east, north, latitude=latitude, degrees=size_m / METRES_PER_DEGREE):
            return east * degrees / math.cos(math.radians(latitude)), latitude + north * degrees

        reach = chance.choice([0.002, 0.1, 0.5])
        zone = [at(0.4, -reach), at(0.6, -reach), at(0.6, reach), at(0.4, reach)]
        travel = Travel(wind_mps=(chance.uniform(-4, 4), chance.uniform(-4, 4)))
        task, vehicle = Task("t", "a", at(1, 0)), Vehicle("v", at(0, 0), 12)
        problem = Problem(1e5, [App("a")], [vehicle], [task], travel=travel, no_fly=[zone])
        [stop] = plan_round(problem, iterations=1).routes[0].stops
        exact_s = travel_s(travel, 12, vehicle.start, *stop.via, task.at)
        assert stop.via and exact_s <= stop.start_s <= 1.1 * exact_s


def test_a_tailwind_out_is_paid_for_on_the_way_home():
    tasks = [Task("downwind", "a", (2900.0, 0.0)), Task("across", "a", (0.0, 3500.0))]
    problem = replace(round_trips(tasks), travel=Travel("planar", wind_mps=(6, 0)))
    assert plan_round(problem, iterations=10).unserved == {"downwind": "out_of_range"}


@pytest.mark.parametrize(
    ("travel", "message"),
    [
        ({"kind": "planar", "wind_mps": [3, 4]}, "vehicles[0].speed_mps: 5.0 is no faster"),
        ({"kind": "matrix", "seconds": [[0]], "wind_mps": [1, 0]}, "travel.wind_mps: needs"),
        ({"wind_mps": 3}, "travel.wind_mps: must be a pair"),
    ],
)
def test_a_bad_wind_is_named(travel, message):
    vehicle = {"id": "v", "start": [0, 0], "speed_mps": 5}
    with pytest.raises(ProblemError) as refusal:
        read_problem(json.dumps({"horizon_s": 1, "travel": travel, "vehicles": [vehicle]}))
    assert str(refusal.value).startswith(message)
