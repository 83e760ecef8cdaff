"""What holds for every plan, whatever the constraints and the solver."""

import json
import math
import subprocess
import sys
from dataclasses import asdict, replace
from pathlib import Path

import pytest

from scheduling.engine import POLICIES, SOLVERS, plan_round
from scheduling.engine.documents import plan_document
from scheduling.engine.model import build
from scheduling.engine.plan import Stop
from scheduling.engine.problem import App, Problem, Task, Travel, Vehicle
from scheduling.engine.validation import plan_faults
from tests.support.problems import (
    cluster,
    every_plan,
    holds,
    random_problem,
    round_trips,
    tasks_that_still_fit,
)

CHECKER = Path(__file__).parents[3] / "shared" / "tools" / "check_plan.py"


def assert_valid(problem, plan):
    tasks = {task.id: task for task in problem.tasks}
    for vehicle, route in zip(problem.vehicles, plan.routes, strict=True):
        assert holds(problem, vehicle, [(tasks[stop.task], stop.kind) for stop in route.stops])


def assert_sound(problem, plan):
    assert_valid(problem, plan)
    assert not list(tasks_that_still_fit(problem, plan))


@pytest.mark.parametrize(("solver", "seeds"), [("native", 150), ("ortools", 25)])
def test_plans_are_valid_and_leave_out_nothing_that_fits(solver, seeds):
    for seed in range(seeds):
        problem = random_problem(seed)
        assert_sound(problem, plan_round(problem, solver=solver, seed=seed, iterations=40))


@pytest.mark.parametrize(("solver", "seeds"), [("native", 90), ("ortools", 9)])
def test_plans_for_a_shorter_period_are_valid_and_keep_their_promises(solver, seeds):
    for seed in range(seeds):
        problem = random_problem(seed, tasks=12)
        timed = replace(problem, replan_s=[25, problem.horizon_s][seed % 2], binding=seed % 3 == 0)
        plan = plan_round(timed, solver=solver, seed=seed, iterations=40)
        assert_valid(problem, plan)
        promises = {task.id for task in problem.tasks if task.pinned}
        assert not promises & set(tasks_that_still_fit(problem, plan)), seed


def test_long_searches_with_more_vehicles_than_tasks_end_in_sound_plans():
    for seed in range(60):
        problem = random_problem(seed, tasks=2 + seed % 3, vehicles=4, apps=1)
        late = [replace(vehicle, available_s=problem.horizon_s) for vehicle in problem.vehicles[1:]]
        problem = replace(problem, vehicles=[problem.vehicles[0], *late])
        assert_sound(problem, plan_round(problem, seed=seed, iterations=1200))


def test_ways_worked_out_as_needed_give_sound_plans_too(monkeypatch):
    monkeypatch.setattr(build, "TABLED_PLACES", 0)
    for seed in range(20):
        problem = random_problem(seed, tasks=60)
        assert_sound(problem, plan_round(problem, iterations=40, threads=2))


def test_the_native_solver_matches_brute_force_on_tiny_problems():
    def score(tasks):
        return sum(bool(task.pinned) for task in tasks), sum(task.value for task in tasks)

    for seed in range(120):
        problem = replace(random_problem(seed, tasks=5, vehicles=1 + seed % 2), alpha=0)
        if sum(task.dropoff is not None for task in problem.tasks) > 2:
            continue
        possible = [{task for route in each for task, _ in route} for each in every_plan(problem)]
        plan = plan_round(problem, iterations=3000)
        served = [task for task in problem.tasks if task.id not in plan.unserved]
        assert score(served) == max(map(score, possible)), seed
        for task in set().union(*possible):
            assert task.pinned or plan.unserved.get(task.id) in (None, "not_selected"), seed


def as_json(problem):
    def plain(pairs):
        given = ((k, v) for k, v in pairs if v is not None and v != math.inf)
        return {k: sorted(v) if isinstance(v, frozenset) else v for k, v in given}

    return json.dumps(asdict(problem, dict_factory=plain))


@pytest.mark.skipif(not CHECKER.exists(), reason="needs the independent checker in ../shared")
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("policy", POLICIES)
def test_plans_pass_the_independent_checker(tmp_path, solver, policy):
    zone = [(20, 20), (35, 22), (30, 40), (20, 20)]
    for seed, kind in enumerate(["planar", "geodesic", "matrix"]):
        problem = replace(random_problem(seed, kind=kind), no_fly=[zone] if seed == 0 else ())
        plan = plan_round(problem, solver=solver, policy=policy, iterations=40)
        (tmp_path / "problem").write_text(as_json(problem))
        (tmp_path / "plan").write_text(json.dumps(plan_document(plan)))
        command = [sys.executable, CHECKER, tmp_path / "problem", tmp_path / "plan"]
        checked = subprocess.run(command, capture_output=True, text=True)
        assert checked.returncode == 0, checked.stdout
        assert sum(plan.allocation.values()) > 0


@pytest.mark.parametrize("threads", [1, 2])
def test_a_seed_and_an_iteration_limit_give_one_plan(threads):
    problem = random_problem(3, tasks=80)
    one, two = (plan_round(problem, seed=5, iterations=300, threads=threads) for _ in range(2))
    assert one.routes == two.routes


def test_it_stops_when_every_reachable_task_is_served():
    tasks = [*cluster("a", (0, 0), 100, 5), *cluster("b", (0, 0), 100, 5), Task("x", "b", (9e4, 0))]
    plan = plan_round(round_trips(tasks, replan_s=600), iterations=10**9)
    assert plan.unserved == {"x": "out_of_range"}


def test_the_last_plan_is_a_warm_start():
    problem = round_trips(cluster("a", (0, 0), 2000, 300), alpha=0)
    good = plan_round(problem, iterations=20_000)
    cold, warm = (plan_round(problem, iterations=1, previous=each) for each in ((), good.routes))
    assert cold.allocation["a"] < good.allocation["a"] <= warm.allocation["a"]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("policy", POLICIES)
def test_odd_rounds_are_ordinary(solver, policy):
    def allocation(problem):
        return plan_round(problem, solver=solver, policy=policy, iterations=30).allocation

    near = [task for app in "abc" for task in cluster(app, (0, 0), 100, 2)]
    assert allocation(Problem(300)) == {}
    assert allocation(replace(round_trips(near), tasks=[])) == {"a": 0, "b": 0, "c": 0}
    assert allocation(round_trips(near, vehicles=0)) == {"a": 0, "b": 0, "c": 0}
    assert sum(allocation(round_trips(near, 1)).values()) == (2 if policy == "dedicated" else 6)
    assert allocation(round_trips([*near[:2], Task("x", "far", (9e4, 0))])) == {"a": 2, "far": 0}


def test_each_proven_reason():
    tasks = [
        Task("out_of_range", "a", (500, 0)),
        Task("no_sensor", "a", (1, 0), sensors=frozenset({"lidar"})),
        Task("too_heavy", "a", (1, 0), dropoff=(2, 0), load=3),
        Task("window_missed", "a", (50, 0), latest_s=10),
        Task("in_no_fly_zone", "a", (1, 0), dropoff=(12, 12)),
    ]
    zone = [(10, 10), (20, 10), (10, 20)]
    problem = Problem(100, [App("a")], [Vehicle("v", (0, 0))], tasks, 1, Travel("planar"), [zone])
    assert plan_round(problem).unserved == {task.id: task.id for task in tasks}


def test_a_promise_beats_any_number_of_other_tasks_and_a_broken_one_has_a_reason():
    promises = [Task(name, "b", (x, 0), pinned="v0") for name, x in (("e", 4000), ("w", -4100))]
    plan = plan_round(round_trips([*cluster("a", (0, 900), 50), *promises], 1), iterations=200)
    assert plan.allocation["b"] == 1
    assert {plan.unserved.get("e"), plan.unserved.get("w")} == {None, "out_of_range"}


def test_the_validator_notices_a_damaged_plan():
    problem = round_trips(cluster("a", (500, 0), 100, 3), 1)
    plan = plan_round(problem, iterations=10)
    [route] = plan.routes
    first, *rest = route.stops

    def faults(problem=problem, stops=route.stops, **fields):
        damaged = replace(plan, routes=(replace(route, stops=stops),), **fields)
        return " ".join(plan_faults(problem, damaged))

    assert not faults()
    assert "cannot start" in faults(stops=(replace(first, start_s=0), *rest))
    assert "has the stops" in faults(stops=(*route.stops, Stop(first.task, "visit", 500)))
    assert "unserved" in faults(stops=tuple(rest))
    assert "allocation" in faults(allocation={"a": 4})
    assert "horizon" in faults(replace(problem, horizon_s=50))
    assert "no-fly" in faults(replace(problem, no_fly=[[(200, -300), (210, 300), (200, 300)]]))
    tired = replace(problem.vehicles[0], return_by_s=100)
    assert "battery" in faults(replace(problem, vehicles=[tired]))


@pytest.mark.parametrize("solver", SOLVERS)
def test_nothing_can_begin_before_the_next_round(solver):
    tasks = [task for app in "ab" for task in cluster(app, (0, 0), 100, 2, earliest_s=400)]
    plan = plan_round(round_trips(tasks, 1, replan_s=300), solver=solver, iterations=30)
    assert plan.allocation == {"a": 2, "b": 2}


def test_or_tools_ends_when_it_finds_no_further_solution():
    problem = random_problem(3487, tasks=10, vehicles=2, apps=1)
    plan = plan_round(replace(problem, replan_s=120), solver="ortools", iterations=10, seed=3487)
    assert_sound(problem, plan)
