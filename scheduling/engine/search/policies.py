"""Routes for vehicles that are free to fly for anyone."""

from dataclasses import dataclass, replace

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.budget import Budget
from scheduling.engine.fairness.utility import Fairness
from scheduling.engine.model.layout import Model, Tours
from scheduling.engine.search import starts
from scheduling.engine.search.face import REFINING_WARMTH, FairSearch, Outcome
from scheduling.engine.solvers import Solver
from scheduling.engine.solvers.native.solver import NativeSolver
from scheduling.engine.solvers.native.workbench import Solution, Workbench, routes_of

MOST_TRIES = 32  # of a vehicle with an app


@dataclass(frozen=True, slots=True)
class Policy:
    name: str
    fairness: Fairness
    solver: Solver
    seed: int

    @property
    def searches(self) -> bool:
        return self.name != "round-robin"

    def after(self, allocation: Array) -> "Policy":
        """As if the apps had had `allocation` already."""
        history = self.fairness.history + allocation
        return replace(self, fairness=replace(self.fairness, history=history))

    def greedy(self, model: Model, start: Tours) -> Solution:
        return starts.greedy(model, self.fairness, start, self.seed)

    def choose(self, model: Model, promises: Tours, earlier: Tours, budget: Budget) -> Outcome:
        if not self.searches:
            turns = starts.round_robin(model, self.fairness, promises)
            return Outcome(turns, [], np.ones(model.apps), 0)
        warm = [self.greedy(model, promises)]
        if any(routes_of(model, earlier)):
            warm.append(self.greedy(model, earlier))
        apps = np.unique(model.nodes["app"][model.nodes["open"]])
        if self.name != "dedicated" and len(apps) > 1 and not budget.spent:
            warm += self._apart(model, promises, apps)
        return FairSearch(model, self.fairness, self.solver, self.seed).run(warm, budget)

    def refine(self, model: Model, outcome: Outcome, budget: Budget, *, shared: bool) -> Tours:
        """At its weights; but routes that apps have `shared` are kept balanced."""
        tours, solver, seed = outcome.chosen.tours, self.solver, self.seed
        if shared and self.fairness.alpha and isinstance(solver, NativeSolver):
            return solver.balance(model, self.fairness, tours, budget, seed, REFINING_WARMTH).tours
        return solver.solve(model, outcome.weights, tours, budget, seed)

    def _apart(self, model: Model, promises: Tours, apps: Array) -> list[Solution]:
        """Starts in which a vehicle works for one app."""
        if len(apps) * len(model.vehicles) <= MOST_TRIES:
            return starts.one_app_each(model, self.fairness, promises, apps, self.seed)
        bench = Workbench(starts.dedicated(model, self.fairness, apps), self.seed)
        return [bench.load(promises).extend_greedily().reload().solution()]
