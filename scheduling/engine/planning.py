"""One round, from problem to validated plan, within one budget."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from scheduling.engine import POLICIES, binding, period, starts
from scheduling.engine.airspace.sight import Array
from scheduling.engine.budget import Budget
from scheduling.engine.checks import check_problem
from scheduling.engine.fairness.priorities import with_priorities
from scheduling.engine.fairness.search import FairSearch, Outcome
from scheduling.engine.fairness.utility import Fairness
from scheduling.engine.model.build import Setting, build_setting
from scheduling.engine.model.layout import NONE, Model, Tours
from scheduling.engine.model.neighbours import with_neighbours
from scheduling.engine.model.plans import plan_routes
from scheduling.engine.plan import Plan, Reason, Route, Search
from scheduling.engine.problem import MAX_MIN_ALPHA, Problem
from scheduling.engine.reasons import broken_promise, prove
from scheduling.engine.solvers import Solver, solver_named, warm_up
from scheduling.engine.solvers.native.workbench import Workbench, empty_tours, routes_of
from scheduling.engine.validation import validate_plan

FLOWN_PART = 0.9  # of the time, when the horizon reaches past the next round
FINISH_S_A_TASK = 5e-6
FINISH_S_A_STOP = 3e-5
FINISH_S_A_TRY = 2e-9  # of a task at a position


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
    """`previous` is a warm start. With `iterations` in place of `seconds`, a seed gives one plan."""
    if policy not in POLICIES:
        raise ValueError(f"policy: must be one of {', '.join(POLICIES)}, not {policy!r}")
    solver = solver_named(solver, threads) if isinstance(solver, str) else solver
    began, budget = time.perf_counter(), Budget.of(seconds, iterations)
    check_problem(problem)
    setting = build_setting(problem)
    reasons = prove(setting)
    setting.model.nodes["open"][list(reasons)] = False
    bench, outcome = Workbench(setting.model).load(), None
    if len(reasons) < len(problem.tasks):
        model = with_neighbours(setting.model, threads)
        earlier = starts.earlier_tours(problem, model, previous)
        bench, outcome = _route(problem, model, policy, solver, earlier, budget, seed)
    plan = _plan(setting, bench, reasons, outcome, began)
    validate_plan(problem, plan)
    return plan


def _route(
    problem: Problem,
    model: Model,
    policy: str,
    solver: Solver,
    earlier: Tours,
    budget: Budget,
    seed: int,
) -> tuple[Workbench, Outcome]:
    fairness = Fairness(
        alpha=min(problem.alpha, MAX_MIN_ALPHA) if policy == "mobius" else 0.0,
        shares=np.array([app.share for app in problem.apps], dtype=float),
        history=np.array([app.history for app in problem.apps], dtype=float),
        unit=float(model.nodes["value"][model.nodes["open"]].mean()) or 1.0,
    )
    if policy == "dedicated":
        model = starts.dedicated(model, fairness, np.arange(model.apps))
    promises = starts.keep_promises(model, earlier, solver, budget.part(0.2))
    first = starts.greedy(model, fairness, promises, seed)
    tries = model.tasks * (first.served + len(model.vehicles))
    finish_s = FINISH_S_A_TASK * model.tasks + FINISH_S_A_STOP * first.served
    budget = budget.less(finish_s + FINISH_S_A_TRY * tries)

    priorities = np.array([task.priority for task in problem.tasks], dtype=float)
    if np.ptp(priorities):
        model = with_priorities(model, priorities, np.ceil(first.whole / fairness.unit).astype(int))
    flown = model
    if problem.replan_s is not None and problem.replan_s < problem.horizon_s:
        flown = period.flown_part(model, problem.replan_s)
    first = starts.greedy(flown, fairness, promises, seed)

    if policy == "round-robin":
        turns = starts.round_robin(model, fairness, promises)
        return Workbench(model).load(turns.tours).fill(), Outcome(turns, [], np.zeros(0), 0)
    if problem.binding and problem.replan_s is not None:
        return binding.plan_binding(problem, model, fairness, promises, solver, budget, seed)
    warm = [first]
    if (earlier != empty_tours(model)).any():
        resumed = Workbench(flown).load(earlier).tours
        warm.append(starts.greedy(flown, fairness, resumed, seed))
    if policy != "dedicated" and model.apps > 1 and not budget.spent:
        apps = np.unique(model.nodes["app"][model.nodes["open"]])
        apart = Workbench(starts.dedicated(flown, fairness, apps), seed).load(promises)
        warm.append(apart.extend_greedily().solution())
    whole = flown is model
    outcome = FairSearch(flown, fairness, solver, seed).run(
        warm, budget.part(1.0 if whole else FLOWN_PART)
    )

    tours, weights = outcome.chosen.tours, fairness.weights(outcome.chosen.allocation)
    bench = Workbench(model).load(tours)
    if not whole:
        bench = period.extended(model, tours, problem.replan_s, solver, budget, seed)
    bench.weigh(weights)
    return bench.fill(), outcome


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
