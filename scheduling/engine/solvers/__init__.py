"""Solvers: given a weight for each app, routes that serve as much weighted value as they can."""

from typing import Protocol

from scheduling.engine.airspace.sight import Array
from scheduling.engine.budget import Budget
from scheduling.engine.model.layout import Model, Tours


class Solver(Protocol):
    def solve(
        self, model: Model, weights: Array, start: Tours, budget: Budget, seed: int
    ) -> Tours: ...


def solver_named(name: str, threads: int = 1) -> Solver:
    if name == "native":
        from scheduling.engine.solvers.native.solver import NativeSolver

        return NativeSolver(threads)
    if name == "ortools":
        from scheduling.engine.solvers.or_tools import OrToolsSolver

        return OrToolsSolver()
    raise ValueError(f"solver: must be native or ortools, not {name!r}")
