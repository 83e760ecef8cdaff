"""Rounds that plan whole flights: take-offs, prices, worth and expected renewals."""

import random
from dataclasses import replace

import pytest

from scheduling.engine import POLICIES, SOLVERS, plan_round
from scheduling.engine.problem import App, Problem, Task, Travel, Vehicle
from scheduling.engine.rules.battery import Battery
from tests.support.problems import cluster, holds, random_problem

BATTERY = Battery(1500, 0.2, 1800, 30, 30)
BASE = (0.0, 0.0)


def landed(name="v", charge=1.0):
    times = BATTERY.from_charger(charge, 0)
    vehicle = Vehicle(name, BASE, 12, times.available_s, BASE, times.return_by_s)
    return BATTERY.fitted_to(vehicle, charging_s=BATTERY.ready_in_s(charge))


def aloft(at, prices, name="v"):
    vehicle = Vehicle(name, at, 12, 0, BASE, 900, prices=prices)
    return BATTERY.fitted_to(vehicle, charging_s=None)


def planned(tasks, vehicles, apps=(), solver="native"):
    apps = apps or [App(name) for name in dict.fromkeys(task.app for task in tasks)]
    problem = Problem(1470, apps, vehicles, tasks, 100, Travel("planar"), replan_s=300)
    return plan_round(problem, solver=solver, iterations=200 if solver == "native" else 20)


@pytest.mark.parametrize(("solver", "seeds"), [("native", 160), ("ortools", 8)])
def test_any_fleet_gets_routes_that_it_can_fly(solver, seeds):
    early = held = 0
    for seed in range(seeds):
        dice, problem = random.Random(seed), random_problem(seed, tasks=14, promises=seed % 3 == 0)
        fleet = [replace(v, home=v.start, return_by_s=110, charge_rate=1) for v in problem.vehicles]
        fleet = [
            replace(v, landed=True, charging_s=dice.choice([0, v.available_s]), turnaround_s=4)
            if dice.random() < 0.6
            else replace(v, prices=dice.choice([None, {"a0": 1.0, "a1": 0.01}]))
            for v in fleet
        ]
        problem = replace(
            problem,
            apps=[replace(a, renews=dice.random() < 0.5, tasks_per_s=0.1) for a in problem.apps],
            vehicles=fleet,
            tasks=[replace(task, age_s=dice.choice([0, 0, 900])) for task in problem.tasks],
            replan_s=30,
        )
        policy = POLICIES[seed % 4] if seed % 2 else "mobius"
        plan = plan_round(problem, solver=solver, policy=policy, seed=seed, iterations=30)
        tasks = {task.id: task for task in problem.tasks}
        for vehicle, route in zip(fleet, plan.routes, strict=True):
            later_s = 0 if route.takeoff_s is None else route.takeoff_s - vehicle.charging_s
            vehicle = replace(
                vehicle,
                available_s=vehicle.available_s + later_s - 1e-6,
                return_by_s=vehicle.return_by_s + later_s + min(later_s, 0),
            )
            stops = [(tasks[stop.task], stop.kind) for stop in route.stops]
            assert holds(problem, vehicle, stops), seed
            early, held = early + (later_s < 0), held + any(stop.held for stop in route.stops)
    assert solver == "ortools" or (early and held)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("priority", [1.01, 2, 1000])
def test_the_higher_priority_goes_first_on_any_scale(solver, priority):
    urgent = Task("urgent", "a", (-1000, 0), 10, priority=priority)
    plan = planned([*cluster("a", (500, 0), 300, 90), urgent], [landed()], solver=solver)
    assert plan.routes[0].stops[0].task == "urgent"
    assert plan.allocation["a"] > 40


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_delivery_arrives_by_its_deadline_or_is_not_fetched(solver):
    tasks = [
        Task("soon", "a", (-600, 0), dropoff=(-1200, 0), dropoff_latest_s=140),
        Task("too soon", "a", (10, 0), dropoff=(2000, 0), dropoff_latest_s=150),
        *cluster("a", (100, 0), 50, 5),
    ]
    plan = planned(tasks, [landed()], solver=solver)
    assert [stop.task for stop in plan.routes[0].stops[:2]] == ["soon", "soon"]
    assert plan.unserved == {"too soon": "window_missed"}


def test_a_flight_keeps_to_its_prices_though_another_app_now_lags():
    tasks = [*cluster("served", (2000, 0), 300, 90), *cluster("lags", (-500, 0), 300)]
    apps = [App("served", history=60), App("lags", history=50)]
    keeping = planned(tasks, [aloft((2000, 0), {"served": 1, "lags": 0.1})], apps)
    assert keeping.allocation["lags"] == 0
    assert keeping.routes[0].prices == {"served": 1, "lags": 0.1}
    assert planned(tasks, [aloft((2000, 0), None)], apps).allocation["lags"] > 20


@pytest.mark.parametrize(("history", "is_served"), [(2, True), (200, False)])
def test_a_call_turns_a_flight_aside_only_if_its_app_is_owed(history, is_served):
    tasks = [*cluster("busy", (500, 0), 300, 90), Task("call", "calls", (-900, 0), latest_s=400)]
    apps = [App("busy", history=60), App("calls", history=history)]
    plan = planned(tasks, [aloft((500, 0), {"busy": 1})], apps)
    assert plan.allocation["calls"] == is_served


def test_a_part_charged_vehicle_leaves_only_to_save_a_task():
    can_wait, cannot = (
        Task("x", "a", (900, 0), latest_s=2000),
        Task("x", "a", (900, 0), latest_s=400),
    )
    assert planned([can_wait], [landed(charge=0.7)]).routes[0].stops == ()
    assert planned([cannot], [landed(charge=0.7)]).routes[0].takeoff_s == 0
    # It first needs the charge for the way there and back.
    assert 0 < planned([cannot], [landed(charge=0.25)]).routes[0].takeoff_s < 295


def test_half_a_fleet_flies_a_backlog_and_one_vehicle_a_trifle():
    def flying(count):
        plan = planned(cluster("a", (900, 0), 300, count), [landed(str(n)) for n in range(6)])
        return sum(bool(route.stops) for route in plan.routes)

    assert flying(600) == 3
    assert flying(5) == 1


def test_a_window_is_waited_for_on_the_ground():
    tasks = [Task("now", "a", (240, 0)), Task("later", "a", (240, 10), earliest_s=800)]
    assert [stop.task for stop in planned(tasks, [landed()]).routes[0].stops] == ["now"]
    assert planned(tasks[1:], [landed()]).routes[0].takeoff_s == pytest.approx(750, abs=1)


def test_a_vehicle_stays_where_renewals_are_expected():
    def last_stop(renews):
        apps = [App("a", renews=renews)]
        plan = planned(cluster("a", (3000, 0), 100, 5), [aloft((3000, 0), {"a": 1})], apps)
        assert plan.allocation == {"a": 5}
        return plan.routes[0].stops[-1]

    assert (last_stop(True).held, round(last_stop(True).start_s)) == (True, 290)
    assert not last_stop(False).held


def test_a_task_that_many_have_passed_is_worth_its_detour():
    def is_served(age_s):
        tasks = [*cluster("a", (500, 0), 300, 120), Task("far", "a", (-3000, 0), age_s=age_s)]
        return "far" not in planned(tasks, [landed()], [App("a", tasks_per_s=0.1)]).unserved

    assert not is_served(600)
    assert is_served(3 * 3600)


@pytest.mark.parametrize("alpha", [1, 100])
@pytest.mark.parametrize(("east", "priority"), [(0, 1), (-900, 5)])
def test_an_urgent_detour_is_flown_where_apps_share_the_flights(alpha, east, priority):
    tasks = [task for app in "abcd" for task in cluster(app, (500, 0), 300, 60)]
    due = Task("due", "a", (east, 0), dropoff=(east, 900), dropoff_latest_s=400, priority=priority)
    tasks.append(due)
    fleet = [aloft((500, 0), None, name) for name in "vw"]
    apps = [App(name, history=20) for name in "abcd"]
    problem = Problem(900, apps, fleet, tasks, alpha, Travel("planar"), replan_s=300)
    without = plan_round(replace(problem, tasks=tasks[:-1]), iterations=200)
    plan = plan_round(problem, iterations=1000, previous=without.routes)
    assert "due" not in plan.unserved
    assert plan.allocation["a"] <= without.allocation["a"]
