"""One round, from problem to validated plan, within one budget."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.budget import Budget
from scheduling.engine.checks import check_problem
from scheduling.engine.fairness.utility import Fairness
from scheduling.engine.flights.planner import Flights, Planner
from scheduling.engine.flights.renewals import Renewals
from scheduling.engine.flights.worth import age_bonuses, with_worth
from scheduling.engine.model.build import Setting, build_setting
from scheduling.engine.model.layout import NONE, Model
from scheduling.engine.model.neighbours import with_neighbours
from scheduling.engine.model.plans import plan_routes
from scheduling.engine.plan import Plan, Reason, Route, Search
from scheduling.engine.problem import MAX_MIN_ALPHA, POLICIES, Problem
from scheduling.engine.reasons import broken_promise, prove
from scheduling.engine.search import starts
from scheduling.engine.search.binding import plan_binding
from scheduling.engine.search.policies import Policy
from scheduling.engine.solvers import Solver, solver_named
from scheduling.engine.solvers.native.workbench import Workbench, routes_of
from scheduling.engine.validation import validate_plan

PROMISES = 0.2  # of the time
# Time kept back for the last fill, the plan and its validation.
FINISH_S_A_TASK, FINISH_S_A_STOP, FINISH_S_A_TRY = 5e-6, 3e-5, 2e-9
SLOWER_ROUND_ZONES = 15  # a try is, when no table holds the ways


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
    bonuses = age_bonuses(problem)
    renewals = Renewals(problem, overdue=bonuses > 0)
    setting = build_setting(renewals.problem)
    reasons = prove(setting)
    setting.model.nodes["open"][list(reasons)] = False
    flights = Flights(Workbench(setting.model).load())
    if setting.model.nodes["open"].any():
        model = with_neighbours(setting.model, threads)
        chooser = Policy(policy, _fairness(problem, model, policy), solver, seed)
        flights = _flights(model, renewals, bonuses, chooser, previous, budget)
    plan = _plan(problem, setting, flights, reasons, began)
    validate_plan(problem, plan)
    return plan


def _fairness(problem: Problem, model: Model, policy: str) -> Fairness:
    return Fairness(
        alpha=min(problem.alpha, MAX_MIN_ALPHA) if policy == "mobius" else 0.0,
        shares=np.array([app.share for app in problem.apps], dtype=float),
        history=np.array([app.history for app in problem.apps], dtype=float),
        unit=float(model.nodes["value"][model.nodes["open"]].mean()) or 1.0,
    )


def _flights(
    model: Model,
    renewals: Renewals,
    bonuses: Array,
    policy: Policy,
    previous: Sequence[Route],
    budget: Budget,
) -> Flights:
    problem = renewals.problem
    if policy.name == "dedicated":
        model = starts.dedicated(model, policy.fairness, np.arange(model.apps))
    earlier = starts.earlier_tours(problem, model, previous, renewals.node_for)
    promises = starts.keep_promises(model, earlier, policy.solver, budget.part(PROMISES))
    first = policy.greedy(renewals.spread(model), promises)
    budget = budget.less(_finishing_s(model, first.served))
    expected = np.ceil(first.allocation / policy.fairness.unit)
    model = with_worth(problem, model, bonuses[renewals.originals], expected)
    if problem.binding and policy.searches:
        return Flights(*plan_binding(problem, model, policy, promises, budget))
    return Planner(model, renewals, policy, promises).plan(earlier, budget)


def _finishing_s(model: Model, stops: int) -> float:
    tries = model.tasks * (stops + len(model.vehicles))
    if len(model.ground.graph.boxes) and not len(model.outward):
        tries *= SLOWER_ROUND_ZONES
    return FINISH_S_A_TASK * model.tasks + FINISH_S_A_STOP * stops + FINISH_S_A_TRY * tries


def _plan(
    problem: Problem, setting: Setting, flights: Flights, reasons: dict[int, Reason], began: float
) -> Plan:
    bench, outcome, stops = flights.bench, flights.outcome, flights.bench.state.stops

    def by_app(amounts: Array) -> dict[str, float]:
        pairs = zip(problem.apps, map(float, amounts), strict=False)
        return {app.id: int(amount) if amount.is_integer() else amount for app, amount in pairs}

    unserved: dict[str, Reason] = {}
    for number in np.flatnonzero(stops["route"][: len(problem.tasks)] == NONE).tolist():
        task = problem.tasks[number]
        unproven: Reason = broken_promise(problem, number) if task.pinned else "not_selected"
        unserved[task.id] = reasons.get(number, unproven)
    timed = plan_routes(setting, routes_of(bench.model, bench.tours), stops, flights.held)
    routes = tuple(
        replace(route, takeoff_s=flights.takeoffs.get(number), prices=flights.prices.get(number))
        for number, route in enumerate(timed)
    )
    search = Search(time.perf_counter() - began)
    if outcome and outcome.support:
        support = tuple(by_app(corner.allocation) for corner in outcome.support)
        chosen = outcome.support.index(outcome.chosen)
        search = Search(search.seconds, outcome.calls, by_app(outcome.weights), support, chosen)
    return Plan(routes, by_app(bench.solution().allocation), unserved, search)
