"""A round in which every planned task becomes a promise, as rides do.

Filling the horizon would book the fleet with whatever happens to fit, and leave no room for a long
task when its app falls behind. So time after the next round begins has a price, at
which the best tasks would just book a few periods, and only a task that beats it is promised.

What is promised cannot be traded in a later round either, so there is no face to alternate on.
An app's weight grows with its lag instead, and it is served when that is cheap, until it lags far
enough to be served at any cost.
"""

from dataclasses import replace

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.budget import Budget
from scheduling.engine.distances import travel_s
from scheduling.engine.model.layout import Model, Tours
from scheduling.engine.problem import Problem
from scheduling.engine.search.face import Outcome
from scheduling.engine.search.policies import Policy
from scheduling.engine.solvers.native.workbench import Workbench

PATIENCE = 10  # rounds
IDLE = 0.5  # of a period; a vehicle whose work ends sooner takes a task at any price
BOOKED = 3  # periods ahead, which the price aims at


def plan_binding(
    problem: Problem, model: Model, policy: Policy, promises: Tours, budget: Budget
) -> tuple[Workbench, Outcome]:
    fairness, solver, seed = policy.fairness, policy.solver, policy.seed
    period_s, bench = float(problem.replan_s or problem.horizon_s), Workbench(model).load(promises)
    waiting = bench.waiting()
    seconds = _least_seconds(problem, model, waiting)
    round_s = period_s * len(model.vehicles)
    a_round = min(round_s / max(np.median(seconds), 1e-9), len(waiting)) if len(waiting) else 0
    dues = a_round * fairness.shares / fairness.shares.sum()
    # Added to every history, this makes a lag of PATIENCE rounds multiply a weight by e.
    lift = fairness.alpha * PATIENCE * dues * fairness.unit
    weights = replace(fairness, history=fairness.history + lift).weights(
        bench.solution().allocation
    )

    prizes = model.nodes["worth"][waiting] * weights[model.nodes["app"][waiting]]
    unbooked_s = np.maximum(BOOKED * period_s - bench.ends_s(), 0).sum()
    price = _clearing_price(prizes, seconds, unbooked_s)
    vehicles = model.vehicles.copy()
    vehicles["free_until"] = period_s
    bench = Workbench(model._replace(vehicles=vehicles, time_price=price / weights.min()))
    bench.weigh(weights)
    tours = solver.solve(bench.model, weights, promises, budget, seed)
    # The price is an estimate, and must not leave a vehicle with nothing for a whole period.
    idle = bench.load(tours).fill().ends_s() < IDLE * period_s
    filler = Workbench(model, seed)
    filler.weigh(weights)
    chosen = filler.load(bench.tours).extend_greedily(idle, period_s).solution()
    return filler, Outcome(chosen, [chosen], weights, 1)


def _least_seconds(problem: Problem, model: Model, numbers: Array) -> Array:
    """What each task takes if its vehicle comes from the nearest other one."""
    speed_mps, seconds = max(vehicle.speed_mps for vehicle in problem.vehicles), []
    for number in numbers.tolist():
        task, near = problem.tasks[number], problem.tasks[model.near[number, :2][-1]]
        way_s = travel_s(problem.travel, speed_mps, near.at, *task.places)
        seconds.append(way_s + task.on_the_spot_s)
    return np.array(seconds)


def _clearing_price(prizes: Array, seconds: Array, supply_s: float) -> float:
    """The return of the best task for which no time is left. With no backlog, time is free."""
    returns = prizes / np.maximum(seconds, 1e-9)
    order = np.argsort(-returns)
    left_out = order[np.cumsum(seconds[order]) > supply_s]
    return float(returns[left_out[0]]) if len(left_out) else 0.0
