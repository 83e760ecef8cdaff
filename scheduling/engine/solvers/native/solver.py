"""The native solver: one annealing run on each thread, and the best of them."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from scheduling.engine.airspace.sight import Array
from scheduling.engine.budget import Budget
from scheduling.engine.fairness.utility import Fairness
from scheduling.engine.model.layout import Model, Tours
from scheduling.engine.solvers.native.cooling import cool
from scheduling.engine.solvers.native.scouting import Scored, explore
from scheduling.engine.solvers.native.steering import Steering
from scheduling.engine.solvers.native.workbench import Solution, Workbench

Outcome = TypeVar("Outcome")


class NativeSolver:
    def __init__(self, threads: int = 1) -> None:
        self.threads = threads

    def solve(self, model: Model, weights: Array, start: Tours, budget: Budget, seed: int) -> Tours:
        def search(bench: Workbench) -> Scored:
            bench.weigh(weights)
            return explore(bench, start, budget)

        return max(self._on_threads(model, seed, search), key=lambda found: found.score).tours

    def balance(
        self,
        model: Model,
        fairness: Fairness,
        start: Tours,
        budget: Budget,
        seed: int,
        warmth: float = 1.0,
    ) -> Solution:
        """Anneal on the fair utility itself, for one plan that is as even as it can be."""

        def rank(solution: Solution) -> tuple[float, ...]:
            return solution.promises, *fairness.rank(solution.allocation), *solution.tie_break

        def search(bench: Workbench) -> Solution:
            gauge, steering = Workbench(model), Steering(fairness)
            best = bench.load(start).solution()
            steering.steer(bench, best.allocation, 0.0)
            for progress in cool(bench, budget, warmth):
                best = max(best, gauge.load(bench.state.best).solution(), key=rank)
                steering.steer(bench.reload(), bench.solution().allocation, progress)
            return best

        return max(self._on_threads(model, seed, search), key=rank)

    def _on_threads(
        self, model: Model, seed: int, search: Callable[[Workbench], Outcome]
    ) -> list[Outcome]:
        benches = [Workbench(model, seed * 1009 + thread) for thread in range(self.threads)]
        if self.threads == 1:
            return [search(benches[0])]
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(search, benches))
