"""Find the face of the convex boundary that holds the α-fair target, and pick a corner of it.

This is fully corrective Frank–Wolfe, the general form of the paper's search: mix the allocations
seen so far as well as they can be mixed, ask the solver for more in the direction of the utility's
gradient, and stop when nothing lies beyond the face.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.budget import Budget
from scheduling.engine.fairness.mixture import best_mixture
from scheduling.engine.fairness.utility import Fairness
from scheduling.engine.model.layout import Model
from scheduling.engine.solvers import Solver
from scheduling.engine.solvers.native.solver import NativeSolver
from scheduling.engine.solvers.native.workbench import Solution, Workbench

# Each phase's part of the time that is left when it begins.
THROUGHPUT, BALANCE, CORNERS = 0.15, 0.4, 0.5
NEAR = 0.03  # how far below the face a balanced plan may lie
REFINING_WARMTH = 0.3
CALLS = 4  # that share the time for corners; quick solvers get more
MAX_CALLS = 60
BEYOND = 1e-5


@dataclass
class Face:
    """The solutions seen so far, and their best mixture."""

    fairness: Fairness
    solutions: list[Solution] = field(default_factory=list)
    parts: Array = field(default_factory=lambda: np.zeros(0))

    def add(self, *found: Solution) -> None:
        """Only those that keep the most promises stay."""
        solutions = [*self.solutions, *found]
        parts = np.concatenate([self.parts, np.zeros(len(found))])
        most = max(solution.promises for solution in solutions)
        self.solutions = [each for each in solutions if each.promises == most]
        parts = parts[[each.promises == most for each in solutions]]
        if not parts.any():
            parts[self.solutions.index(self.fairest(self.solutions))] = 1
        self.parts = best_mixture(self.fairness, self._table(), parts)

    def _table(self) -> Array:
        return np.array([solution.allocation for solution in self.solutions])

    @property
    def target(self) -> Array:
        return np.asarray(self.parts @ self._table())

    @property
    def normal(self) -> Array:
        return self.fairness.weights(self.target)

    @property
    def support(self) -> list[Solution]:
        return [each for each, part in zip(self.solutions, self.parts, strict=True) if part]

    def height(self, solution: Solution) -> float:
        """Above the face, as a part of what the apps that its corners differ on get."""
        corners = np.array([each.allocation for each in (*self.support, solution)])
        stakes = self.normal * (np.ptp(corners, axis=0) > 0)
        return float(stakes @ (solution.allocation - self.target) / (stakes @ self.target + 1e-300))

    def furthest(self, weights: Array) -> Solution:
        return max(self.solutions, key=lambda each: (weights @ each.allocation, each.tie_break))

    def fairest(self, solutions: Sequence[Solution]) -> Solution:
        rank = self.fairness.rank
        return max(solutions, key=lambda each: (rank(each.allocation), each.tie_break))


@dataclass(frozen=True, slots=True, eq=False)
class Outcome:
    chosen: Solution
    support: list[Solution]
    weights: Array
    calls: int


class FairSearch:
    def __init__(self, model: Model, fairness: Fairness, solver: Solver, seed: int) -> None:
        self.model, self.solver, self.seed = model, solver, seed
        self.face, self.calls = Face(fairness), 0
        self.balanced: list[Solution] = []
        self.anneals = isinstance(solver, NativeSolver)

    def run(self, starts: Sequence[Solution], budget: Budget) -> Outcome:
        face, nodes = self.face, self.model.nodes
        face.add(*starts)
        rivals = len(np.unique(nodes["app"][nodes["open"]])) > 1 and face.fairness.alpha > 0
        even = np.ones(self.model.apps)
        throughput = self._solve(even, budget.part(THROUGHPUT if rivals else 1))
        face.add(throughput)
        if not rivals and throughput in face.solutions:
            return Outcome(throughput, [throughput], even, self.calls)
        if self._is_contested():
            self._balance(budget.part(BALANCE), 1.0)
        if not self._all_served():
            self._find_corners(budget.part(CORNERS if self.anneals else 1))
        if not self._all_served():
            self._refine(budget)
        chosen = self._choice()
        support = face.support if chosen in face.support else [*face.support, chosen]
        return Outcome(chosen, support, face.normal, self.calls)

    def _all_served(self) -> bool:
        tasks, solutions = self.model.nodes["open"].sum(), self.face.solutions
        return any(each.served == tasks for each in solutions)

    def _is_contested(self) -> bool:
        """Whether the fairest plan so far leaves more than one app wanting."""
        tasks = self.model.nodes[self.model.nodes["open"]]
        asked = np.bincount(tasks["app"], tasks["value"], self.model.apps)
        given = self.face.fairest(self.face.solutions).allocation
        return int((given < asked * (1 - 1e-9)).sum()) > 1

    def _next_seed(self) -> int:
        self.calls += 1
        return self.seed * 101 + self.calls

    def _solve(self, weights: Array, budget: Budget, start: Solution | None = None) -> Solution:
        tours = (start or self.face.furthest(weights)).tours
        tours = self.solver.solve(self.model, weights, tours, budget, self._next_seed())
        return Workbench(self.model).load(tours).solution()

    def _balance(self, budget: Budget, warmth: float) -> None:
        if isinstance(self.solver, NativeSolver) and not budget.spent:
            face, seed = self.face, self._next_seed()
            start = face.fairest(face.solutions).tours
            found = self.solver.balance(self.model, face.fairness, start, budget, seed, warmth)
            self.balanced.append(found)
            face.add(found)

    def _find_corners(self, budget: Budget) -> None:
        face, call_s = self.face, budget.seconds / CALLS
        for _ in range(CALLS if self.anneals else MAX_CALLS):
            if budget.spent:
                return
            call = Budget.of(min(call_s, budget.seconds), budget.iterations)
            found = self._solve(face.normal, call)
            height = face.height(found)
            face.add(found)
            if height <= BEYOND:
                return

    def _refine(self, budget: Budget) -> None:
        """What is left of the time goes to the plan that would be flown."""
        face, choice = self.face, self._choice()
        if choice in self.balanced and self._is_contested():
            self._balance(budget, REFINING_WARMTH)
        elif not budget.spent and (self.anneals or budget.iterations is None):
            face.add(self._solve(face.normal, budget, choice))

    def _choice(self) -> Solution:
        """A balanced plan is even at once, and is taken if it costs next to nothing over rounds."""
        face = self.face
        near = [s for s in self.balanced if s in face.solutions and face.height(s) > -NEAR]
        corner = face.fairest([*face.support, *near])
        equals = [each for each in face.solutions if (each.allocation >= corner.allocation).all()]
        return face.fairest(equals)
