"""Run the annealing in short steps, between which the clock is read and the heat is lowered."""

import time
from collections.abc import Iterator

import numpy as np

from scheduling.engine.budget import Budget
from scheduling.engine.solvers.native.anneal import anneal
from scheduling.engine.solvers.native.workbench import Workbench

P = dict(hot=0.5, cold=0.02, price=0.3, ample=100.0, cycle=1e9, reheat=1.0)
STEPS = 40
LONGEST_STEP_S = 0.05
POLISH = 30  # iterations for each task, once all are served


def cool(bench: Workbench, budget: Budget, warmth: float = 1.0) -> Iterator[float]:
    """Yields its progress, from 0 to 1, after each step."""
    model, state, run = bench.model, bench.state, bench.state.run
    worths = model.nodes["worth"][model.nodes["open"]]
    if not len(worths) or not len(model.vehicles):
        return
    worth, began, seconds = float(worths.mean()) or 1.0, time.perf_counter(), budget.seconds
    done, step, polish_until = 0, 8, np.inf
    progress, expected = 0.0, 0.0
    while progress < 1 and done < polish_until and not budget.spent:
        served = max(int(run["served"][0]), 1)
        task_s = state.routes["busy"].sum() / served or 1.0
        # A short run cannot undo much disorder, so it starts cooler.
        hot = max(P["hot"] * warmth * min(expected / served / P["ample"], 1.0), P["cold"])
        cycles = max(int(expected / len(worths) / P["cycle"]), 1)
        phase = progress * cycles % 1
        if progress * cycles >= 1:
            hot *= P["reheat"]
        heat = P["cold"] if polish_until < np.inf else hot * (P["cold"] / hot) ** phase
        run["heat"], run["time_price"] = heat * worth, P["price"] * worth / task_s
        if budget.iterations is not None:
            step = max(budget.iterations // STEPS, 10)
        anneal(model, state, step)
        done += step
        if budget.iterations is None:
            elapsed = time.perf_counter() - began
            progress, expected = elapsed / seconds, done * seconds / elapsed
            step_s = min(seconds / STEPS / cycles, LONGEST_STEP_S, seconds - elapsed)
            step = int(min(max(done / elapsed * step_s, 1), 4 * step))
        else:
            progress, expected = done / budget.iterations, budget.iterations
        if run["served"][0] == len(worths) and polish_until == np.inf:
            polish_until = done + POLISH * len(worths)
        step = int(min(step, max(polish_until - done, 1)))
        yield min(progress, 1.0)
