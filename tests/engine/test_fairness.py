import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from scheduling.emulation.boundary import trace_corners
from scheduling.engine import plan_round
from scheduling.engine.budget import Budget
from scheduling.engine.fairness.mixture import best_mixture
from scheduling.engine.fairness.utility import Fairness
from scheduling.engine.model.build import build_setting
from scheduling.engine.problem import App, Problem, Task, Travel, Vehicle
from scheduling.engine.search.face import FairSearch
from scheduling.engine.solvers.native.workbench import Workbench
from tests.support.problems import ExactSolver, cluster, round_trips

NEAR_AND_FAR = round_trips([*cluster("near", (-700, 0), 800, 90), *cluster("far", (2900, 0), 300)])


def small_problem(seed, alpha):
    chance, apps = random.Random(seed), 2 + seed % 3
    tasks = [
        Task(f"t{n}", f"a{n % apps}", (chance.uniform(-30, 30), chance.uniform(-30, 30)), 8, value)
        for n, value in enumerate(chance.choices([1, 2, 3], k=7))
    ]
    apps = [App(f"a{n}", chance.choice([1, 2])) for n in range(apps)]
    return Problem(75, apps, [Vehicle("v", (0, 0))], tasks, alpha, Travel("planar"))


def utility(problem, allocation):
    """As the equally shared level that would be as good, so that every α has one scale."""
    shares, power = np.array([app.share for app in problem.apps]), 1 - problem.alpha
    logs = np.log((np.array([app.history for app in problem.apps]) + allocation + 1e-9) / shares)
    if power == 0:
        return np.exp(shares @ logs / shares.sum())
    return np.exp(np.logaddexp.reduce(np.log(shares / shares.sum()) + power * logs) / power)


def optimum(problem, allocations):
    count = len(allocations)
    found = minimize(
        lambda parts: -utility(problem, parts @ allocations),
        np.full(count, 1 / count),
        bounds=[(0, 1)] * count,
        constraints={"type": "eq", "fun": lambda parts: parts.sum() - 1},
        options={"ftol": 1e-12, "maxiter": 500},
    )
    return found.x @ allocations


def over_rounds(problem, rounds, **options):
    totals = np.zeros(len(problem.apps))
    for number in range(rounds):
        apps = [replace(app, history=had) for app, had in zip(problem.apps, totals, strict=True)]
        plan = plan_round(replace(problem, apps=apps), seed=number, **options)
        totals = totals + list(plan.allocation.values())
        yield totals


@pytest.mark.parametrize("alpha", [0.5, 1, 3, 100])
def test_the_support_holds_the_optimum_of_the_convex_hull(alpha):
    for seed in range(12):
        problem = small_problem(seed, alpha)
        problem = replace(problem, apps=[replace(a, history=seed % 2) for a in problem.apps])
        exact = ExactSolver(problem)
        support = plan_round(problem, solver=exact, iterations=1).search.support
        corners = np.array([list(corner.values()) for corner in support], dtype=float)
        best = utility(problem, optimum(problem, exact.allocations))
        assert utility(problem, optimum(problem, corners)) == pytest.approx(best, rel=1e-4), seed


@pytest.mark.parametrize("seed", range(6))
def test_the_average_closes_in_on_the_target_as_one_over_t(seed):
    problem = small_problem(seed, [1, 3][seed % 2])
    exact = ExactSolver(problem)
    target = optimum(problem, exact.allocations)
    for t, totals in enumerate(over_rounds(problem, 80, solver=exact, iterations=1), 1):
        assert np.abs(totals / t - target).max() <= 1.5 * exact.allocations.max() / t


def test_the_papers_walk_through():
    a, b, c, d, beyond_c = (10, 0), (0, 10), (8, 5), (4, 9), (9, 3)
    tasks = [
        Task(f"{app}{spot}", app, (50 * np.cos(spot), 50 * np.sin(spot)), value=value)
        for spot, corner in enumerate([a, b, c, d, beyond_c])
        for app, value in zip("xy", corner, strict=True)
    ]
    problem = Problem(
        51, [App("x"), App("y")], [Vehicle("v", (0, 0))], tasks, 100, Travel("planar")
    )
    exact, model = ExactSolver.__new__(ExactSolver), build_setting(problem).model
    exact.plans = {p: [[2 * n, 2 * n + 1]] for n, p in enumerate([a, b, c, d, beyond_c])}
    exact.answers = []
    axes = [exact.solve(model, weights, None, None, 0) for weights in np.eye(2)]
    search = FairSearch(model, Fairness(100, np.ones(2), np.zeros(2)), exact, 0)
    outcome = search.run([Workbench(model).load(each).solution() for each in axes], Budget.of(1, 1))
    assert list(dict.fromkeys(exact.answers)) == [a, b, c, d]
    assert {tuple(corner.allocation) for corner in outcome.support} == {c, d}


@pytest.mark.parametrize("alpha", [0.5, 1, 2, 10, 100])
def test_the_papers_lagrange_formula(alpha):
    normal, height = np.array([1.0, 2.5, 4.0]), 60.0
    multiplier = (height / (normal ** (1 - 1 / alpha)).sum()) ** -alpha
    corners, fairness = np.diag(height / normal), Fairness(alpha, np.ones(3), np.zeros(3))
    target = best_mixture(fairness, corners, np.array([1.0, 0, 0])) @ corners
    assert target == pytest.approx((multiplier * normal) ** (-1 / alpha), rel=1e-4)
    assert fairness.weights(target) == pytest.approx(normal / normal.max(), rel=1e-3)


def test_tracing_finds_every_corner_of_the_boundary():
    for seed in (0, 1, 3, 4):
        points = ExactSolver(small_problem(seed, 1)).allocations
        corners, complete = trace_corners(lambda w, p=points: p[np.argmax(p @ w)], points.shape[1])
        assert complete
        for point in points:
            ones = np.ones((1, len(corners)))
            assert linprog(0 * ones[0], -corners.T, 1e-9 - point, ones, [1]).success


def test_max_min_evens_out_a_near_and_a_far_cluster():
    def after(**options):
        problem = replace(NEAR_AND_FAR, alpha=options.pop("alpha", 100))
        return list(over_rounds(problem, 14, iterations=1500, **options))[-1]

    most, proportional, even = (after(alpha=alpha) for alpha in (0, 1, 100))
    assert even.min() >= 0.9 * even.max()
    assert even.min() > after(policy="dedicated").min()
    assert even.sum() > after(policy="round-robin").sum()
    assert most.sum() > proportional.sum() > even.sum()
    assert most.min() < proportional.min() < even.min()


def test_max_min_follows_shares():
    problem = round_trips([*cluster("a", (0, 0), 1500, 80), *cluster("b", (0, 0), 1500, 80)])
    problem = replace(problem, apps=[App("a", 3), App("b", 1)])
    first, second = list(over_rounds(problem, 8, iterations=500))[-1]
    assert first / second == pytest.approx(3, rel=0.05)


def test_once_the_worst_off_app_has_all_the_next_ones_count():
    problem = replace(NEAR_AND_FAR, tasks=[*NEAR_AND_FAR.tasks, Task("one", "new", (10, 0))])
    apps = [App("near", history=5000), App("far", history=4000), App("new")]
    allocation = plan_round(replace(problem, apps=apps), iterations=1500).allocation
    alone = plan_round(round_trips(cluster("far", (2900, 0), 300)), iterations=1500).allocation
    assert allocation["new"] == 1
    assert allocation["far"] >= alone["far"] - 1


def test_fairness_is_judged_on_what_will_be_flown():
    tasks = [*cluster("near", (-200, 0), 200), *cluster("owed", (1500, 0), 100, 5)]
    problem = round_trips(tasks, 1, replan_s=300)
    plan = plan_round(replace(problem, apps=[App("near", 1, 50), App("owed")]), iterations=500)
    owed = [stop.start_s for stop in plan.routes[0].stops if stop.task.startswith("owed")]
    assert len(owed) == 5
    assert sorted(owed)[-2] < 300


def test_the_rest_of_the_horizon_is_filled():
    problem = round_trips(cluster("a", (0, 0), 100, 300), 3, replan_s=300)
    plan = plan_round(problem, iterations=300)
    assert max(route.stops[-1].start_s for route in plan.routes) > 800


@pytest.mark.parametrize("alpha", [0, 100])
def test_priority_orders_an_apps_work_and_wins_it_no_more(alpha):
    own, other = cluster("a", (0, 0), 1500, 80), cluster("b", (0, 0), 1500, 80)

    def plan(priorities):
        tasks = [replace(task, priority=p) for task, p in zip(own, priorities, strict=True)]
        return plan_round(round_trips([*tasks, *other], alpha=alpha), iterations=3000)

    plain, inflated, ordered = plan([1] * 80), plan([1e6] * 80), plan([50] * 5 + [1] * 75)
    assert inflated.routes == plain.routes
    assert not {task.id for task in own[:5]} & ordered.unserved.keys()
    assert ordered.allocation["a"] <= plain.allocation["a"] + 1


def test_an_app_beyond_one_round_from_home_is_still_served():
    tasks = [*cluster("near", (-200, 0), 200), *cluster("owed", (3500, 0), 100, 5)]
    problem = round_trips(tasks, 1, replan_s=300)
    plan = plan_round(replace(problem, apps=[App("near", 1, 50), App("owed")]), iterations=500)
    assert plan.allocation["owed"] == 5


def test_a_binding_round_promises_far_ahead_only_when_time_is_free():
    def booked_s(count):
        rides = cluster("a", (0, 0), 900, count, dropoff=(0.0, 1500.0))
        problem = round_trips(rides, 2, 3000, replan_s=300, binding=True)
        plan = plan_round(problem, iterations=300)
        return len(plan.unserved), max(r.stops[-1].start_s for r in plan.routes if r.stops)

    assert booked_s(4)[0] == 0
    assert 300 < booked_s(100)[1] < 2000


@pytest.mark.parametrize("solver", ["native", "ortools"])
@pytest.mark.parametrize(("battery_s", "served"), [(5000, 5), (1500, 5), (550, 0)])
def test_a_vehicle_that_is_out_crosses_to_a_far_app_if_its_battery_allows(
    solver, battery_s, served
):
    tasks = [*cluster("near", (-2000, 0), 100), *cluster("owed", (2000, 0), 100, 5)]
    out = Vehicle("v", (-2000, 0), 10, 0, (0, 0), battery_s)
    problem = replace(round_trips(tasks, replan_s=300), vehicles=[out])
    problem = replace(problem, apps=[App("near", 1, 50), App("owed")])
    plan = plan_round(problem, solver=solver, iterations=300 if solver == "native" else 5)
    assert plan.allocation["owed"] == served
