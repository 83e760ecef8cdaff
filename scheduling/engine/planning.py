"""One round, from problem to validated plan, within one budget."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from scheduling.engine import POLICIES, starts
from scheduling.engine.airspace.sight import Array
from scheduling.engine.budget import Budget
from scheduling.engine.checks import check_problem
from scheduling.engine.fairness.search import Outcome
from scheduling.engine.model.build import Setting, build_setting
from scheduling.engine.model.layout import NONE
from scheduling.engine.model.neighbours import with_neighbours
from scheduling.engine.model.plans import plan_routes
from scheduling.engine.plan import Plan, Reason, Route, Search
from scheduling.engine.problem import Problem
from scheduling.engine.reasons import broken_promise, prove
from scheduling.engine.routing import Routing
from scheduling.engine.solvers import Solver, solver_named, warm_up
from scheduling.engine.solvers.native.workbench import Workbench, routes_of
from scheduling.engine.validation import validate_plan


def plan_round(problem: Problem, **options: Any) -> Plan:
    """Plan one round. `plan_loaded` has the options; loading the kernels is not in the budget."""
    warm_up()
    return plan_loaded(problem, **options)


def plan_loaded(
    problem: Problem,
    *,
    seconds: float = 1.0,
    threads: int = 1,
    solver: str | Solver = "native",
    policy: str = "mobius",
    seed: int = 0,
    previous: Sequence[Route] = (),
    iterations: int | None = None,
) -> Plan:
    """`previous` is a warm start. With `iterations` for `seconds`, a seed gives one plan."""
    if policy not in POLICIES:
        raise ValueError(f"policy: must be one of {', '.join(POLICIES)}, not {policy!r}")
    solver = solver_named(solver, threads) if isinstance(solver, str) else solver
    began, budget = time.perf_counter(), Budget.of(seconds, iterations)
    check_problem(problem)
    setting = build_setting(problem)
    reasons = prove(setting)
    setting.model.nodes["open"][list(reasons)] = False
    if len(reasons) == len(problem.tasks):
        bench, outcome = Workbench(setting.model).load(), None
    else:
        model = with_neighbours(setting.model, threads)
        earlier = starts.earlier_tours(problem, model, previous)
        bench, outcome = Routing(problem, model, policy, solver, seed).run(earlier, budget)
    plan = _plan(setting, bench, reasons, outcome, began)
    validate_plan(problem, plan)
    return plan


def _plan(
    setting: Setting,
    bench: Workbench,
    reasons: dict[int, Reason],
    outcome: Outcome | None,
    began: float,
) -> Plan:
    problem, stops = setting.problem, bench.state.stops

    def by_app(amounts: Array) -> dict[str, float]:
        pairs = zip(problem.apps, map(float, amounts), strict=False)
        return {app.id: int(amount) if amount.is_integer() else amount for app, amount in pairs}

    unserved: dict[str, Reason] = {}
    for number in np.flatnonzero(stops["route"][: len(problem.tasks)] == NONE).tolist():
        task = problem.tasks[number]
        unproven: Reason = broken_promise(problem, number) if task.pinned else "not_selected"
        unserved[task.id] = reasons.get(number, unproven)
    routes = plan_routes(setting, routes_of(bench.model, bench.tours), stops["leaves"])
    search = Search(time.perf_counter() - began)
    if outcome and outcome.support:
        support = tuple(by_app(corner.whole) for corner in outcome.support)
        chosen = outcome.support.index(outcome.chosen)
        search = Search(search.seconds, outcome.calls, by_app(outcome.weights), support, chosen)
    return Plan(routes, by_app(bench.solution().whole), unserved, search)
