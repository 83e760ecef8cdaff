"""Lanes: tasks that are flown from one end to the other, either way round."""

import json
import random
from dataclasses import replace

import pytest

from scheduling.engine import SOLVERS, plan_round
from scheduling.engine.checks import ProblemError
from scheduling.engine.documents import read_problem
from scheduling.engine.model import build
from scheduling.engine.problem import Task
from scheduling.engine.validation import plan_faults
from tests.support.problems import every_plan, holds, random_problem, round_trips, with_lanes

BLOCK = [(180.0, -20.0), (220.0, -20.0), (220.0, 20.0), (180.0, 20.0)]


def field(count, length_m=400.0, apart_m=25.0, west_m=0.0):
    """Parallel lanes in no order, each given either way round."""
    chance, lanes = random.Random(count), []
    for number in range(count):
        ends = chance.sample([(x, number * apart_m) for x in (west_m, west_m + length_m)], 2)
        lanes.append(Task(str(number), "survey", ends[0], end=ends[1]))
    return chance.sample(lanes, count)


@pytest.mark.parametrize(
    ("solver", "seeds", "tabled"), [("native", 80, 1200), ("native", 15, 0), ("ortools", 12, 1200)]
)
def test_plans_with_lanes_can_be_flown(solver, seeds, tabled, monkeypatch):
    monkeypatch.setattr(build, "TABLED_PLACES", tabled)
    flown = set()
    for seed in range(seeds):
        problem = with_lanes(random_problem(seed), seed)
        problem = replace(problem, replan_s=[None, 25][seed % 2])
        plan = plan_round(problem, solver=solver, seed=seed, iterations=40)
        tasks = {task.id: task for task in problem.tasks}
        for vehicle, route in zip(problem.vehicles, plan.routes, strict=True):
            assert holds(problem, vehicle, [(tasks[stop.task], stop.kind) for stop in route.stops])
            flown |= {stop.reversed for stop in route.stops if tasks[stop.task].end is not None}
    assert flown == {False, True}


def test_a_lane_that_some_plan_can_fly_is_never_called_impossible():
    for seed in range(40):
        problem = with_lanes(random_problem(seed, tasks=3, vehicles=1, promises=False), seed)
        plan = plan_round(problem, iterations=40)
        for task in {task for routes in every_plan(problem) for task, _ in routes[0]}:
            assert plan.unserved.get(task.id) in (None, "not_selected"), seed


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_field_is_flown_back_and_forth(solver):
    problem = round_trips(field(12), vehicles=1)
    [route] = plan_round(problem, solver=solver, iterations=500).routes
    assert len(route.stops) == 12
    unbroken_s = (12 * 400 + 2 * 11 * 25) / 10  # with the way back along the field's edge
    assert route.stops[-1].start_s + 40 <= unbroken_s + 1e-6


def test_a_flight_that_cannot_finish_a_field_flies_lanes_side_by_side():
    problem = round_trips(field(40), vehicles=1, horizon_s=500)
    [route] = plan_round(problem, iterations=2000).routes
    numbers = sorted(int(stop.task) for stop in route.stops)
    assert numbers == list(range(10))


@pytest.mark.parametrize("seed", range(2))
def test_drones_that_share_a_field_are_no_more_than_it_needs_and_each_takes_a_block(seed):
    problem = round_trips(field(30, west_m=300.0), vehicles=5, horizon_s=700, replan_s=120)
    routes = [
        route for route in plan_round(problem, seed=seed, iterations=50_000).routes if route.stops
    ]
    blocks = [sorted(int(stop.task) for stop in route.stops) for route in routes]
    assert len(blocks) == 3
    assert [number for block in sorted(blocks) for number in block] == list(range(30))


def test_short_lanes_are_not_picked_out_of_a_survey():
    stubs = [
        Task(f"stub-{n}", "survey", (-300.0, n * 90.0), end=(-310.0, n * 90.0)) for n in range(9)
    ]
    [route] = plan_round(round_trips(field(6) + stubs, 1, 270), iterations=2000).routes
    assert sorted(stop.task for stop in route.stops) == list("012345")


def test_a_lane_is_turned_round_to_meet_its_window():
    lane = Task("lane", "survey", (900.0, 0.0), latest_s=15, end=(100.0, 0.0))
    [stop] = plan_round(round_trips([lane], vehicles=1), iterations=10).routes[0].stops
    assert (stop.reversed, stop.start_s) == (True, pytest.approx(10))


def test_a_lane_cannot_go_round_a_zone_or_leave_the_boundary():
    through = Task("through", "survey", (100.0, 0.0), end=(300.0, 0.0))
    beside = Task("beside", "survey", (100.0, 50.0), end=(300.0, 50.0))
    across = Task("across", "survey", (100.0, 300.0), end=(300.0, 300.0))
    notched = [(-50, -50), (400, -50), (400, 400), (250, 400), (200, 200), (150, 400), (-50, 400)]
    problem = round_trips([through, beside, across], no_fly=[BLOCK], boundary=notched)
    unserved = plan_round(problem, iterations=10).unserved
    assert unserved == {"through": "in_no_fly_zone", "across": "out_of_range"}


def test_the_validator_knows_a_lanes_direction_time_and_line():
    problem = round_trips(field(2), vehicles=1)
    plan = plan_round(problem, iterations=10)
    [route] = plan.routes
    first, second = route.stops

    def faults(*stops, **changes):
        changed = replace(plan, routes=(replace(route, stops=stops),))
        return " ".join(plan_faults(replace(problem, **changes), changed))

    assert faults(first, second) == ""
    assert "cannot start" in faults(replace(first, reversed=not first.reversed), second)
    assert "cannot start" in faults(first, replace(second, start_s=first.start_s + 10))
    assert "no-fly zone" in faults(first, second, no_fly=[BLOCK])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"end": [0, 0]}, "tasks[0].end: must be another place"),
        ({"end": [1, 1], "dropoff": [2, 2]}, "tasks[0].end: a task is a lane or a delivery"),
        ({"end": [1, 91]}, "tasks[0].end: [1.0, 91.0] is not"),
    ],
)
def test_a_bad_lane_is_named(fields, message):
    task = {"id": "lane", "app": "a", "at": [0, 0]} | fields
    with pytest.raises(ProblemError) as refusal:
        read_problem(json.dumps({"horizon_s": 1, "apps": [{"id": "a"}], "tasks": [task]}))
    assert str(refusal.value).startswith(message)
