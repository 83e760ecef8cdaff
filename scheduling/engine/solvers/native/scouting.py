"""Annealing seldom moves a route to other ground, so short runs from other starts come first."""

from typing import NamedTuple

import numpy as np

from scheduling.engine.budget import Budget
from scheduling.engine.model.layout import NONE, Tours
from scheduling.engine.solvers.native.cooling import cool
from scheduling.engine.solvers.native.tuning import SCOUT, SCOUTS, SHORTEST_SCOUT
from scheduling.engine.solvers.native.workbench import Workbench, routes_of, tours_of


class Scored(NamedTuple):
    score: tuple[float, ...]
    tours: Tours


def explore(bench: Workbench, start: Tours, budget: Budget) -> Scored:
    run, scout, left = bench.state.run, budget.step(SCOUT), 1 - SCOUT
    scout_s, best = scout.seconds, _annealed(bench, start, scout)
    # Runs too short to touch every stop would tell nothing about their ground.
    scouts = SCOUTS - 1 if run["iterations"][0] >= max(run["served"][0], SHORTEST_SCOUT) else 0
    random = np.random.default_rng(run["random"][0])
    for _ in range(scouts):
        if not len(bench.load(best.tours).waiting()):
            break
        scout = Budget.of(min(scout_s, budget.seconds), scout.iterations)
        found = _annealed(bench, _sent_elsewhere(bench, random), scout)
        best, left = max(best, found, key=lambda each: each.score), left - SCOUT
    return _annealed(bench, best.tours, Budget(budget.deadline, budget.step(left).iterations))


def _annealed(bench: Workbench, start: Tours, budget: Budget) -> Scored:
    for _ in cool(bench.load(start).extend_greedily().reload(), budget):
        pass
    return Scored(bench.load(bench.state.best.copy()).score(), bench.tours)


def _sent_elsewhere(bench: Workbench, random: np.random.Generator) -> Tours:
    """A few routes begin anew, each from a random task. Promises stay where they are."""
    nodes, routes = bench.model.nodes, routes_of(bench.model, bench.tours)
    count = random.integers(1, min(len(routes), 3) + 1)
    drawn = random.permutation(len(routes))[:count]
    chosen = [n for n in drawn if (nodes["owner"][routes[n]] == NONE).all()]
    freed = np.array([node for number in chosen for node in routes[number]], dtype=int)
    tasks = np.concatenate([bench.waiting(), freed[freed < bench.model.tasks]])
    appeal = nodes["worth"][tasks] * bench.state.apps["weight"][nodes["app"][tasks]]
    seeds = tasks[np.argsort(random.exponential(size=len(tasks)) / (appeal + 1e-300))]
    for number in chosen:
        routes[number] = []
    for number, task in zip(chosen, seeds.tolist(), strict=False):
        routes[number] = [node for node in (task, int(nodes["dropoff"][task])) if node != NONE]
    return tours_of(bench.model, routes)
