"""Run the annealing in short steps, between which the clock is read and the heat is lowered."""

import time
from collections.abc import Iterator

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.budget import Budget
from scheduling.engine.solvers.native.anneal import anneal
from scheduling.engine.solvers.native.tuning import ALL_SERVED, AMPLE, COLD, HOT, POLISH, TIME_PRICE
from scheduling.engine.solvers.native.workbench import Workbench

STEPS = 40
LONGEST_STEP_S = 0.05
FIRST_STEP, LONGEST_STEP = 8, 5000  # iterations


def cool(bench: Workbench, budget: Budget, warmth: float = 1.0) -> Iterator[float]:
    """Yields its progress, from 0 to 1, after each step."""
    model, state, run = bench.model, bench.state, bench.state.run
    tasks = model.nodes[model.nodes["open"]]
    if not len(tasks) or not len(model.vehicles):
        return
    worth = _usual_worth(tasks)
    began, seconds = time.perf_counter(), budget.seconds
    done, step, polished_at = 0, FIRST_STEP, np.inf
    progress, expected = 0.0, float(budget.iterations or 0)
    while progress < 1 and done < polished_at and not budget.spent:
        served = max(int(run["served"][0]), 1)
        # A short run cannot undo much disorder, so it starts cooler.
        hot = max(HOT * warmth * min(expected / served / AMPLE, 1.0), COLD)
        stake = ALL_SERVED if served == len(tasks) and len(model.credits) > 1 else 1.0
        heat = COLD if polished_at < np.inf else hot * (COLD / hot) ** progress
        run["heat"] = stake * worth * heat
        run["task_s"] = (state.routes["busy"].sum() / served or 1.0) / (stake * TIME_PRICE)
        run["time_price"] = worth / run["task_s"]
        anneal(model, state, step)
        done += step
        if budget.iterations is None:
            elapsed = time.perf_counter() - began
            progress, expected = elapsed / seconds, done * seconds / elapsed
            step_s = min(seconds / STEPS, LONGEST_STEP_S, seconds - elapsed)
            step = min(int(done / elapsed * step_s), 4 * step)
        else:
            progress, step = done / budget.iterations, max(budget.iterations // STEPS, FIRST_STEP)
        if run["served"][0] == len(tasks) and bench.ends_s().max() <= model.next_round:
            polished_at = min(polished_at, done + POLISH * len(tasks))
        step = int(max(min(step, LONGEST_STEP, polished_at - done), 1))
        yield min(progress, 1.0)


def _usual_worth(tasks: Array) -> float:
    """A few urgent tasks must not raise the heat, and leave the others' order to chance."""
    valued = tasks[tasks["worth"] > 0]
    if not len(valued):
        return 1.0
    return float(valued["value"].mean() * np.median(valued["worth"] / valued["value"]))
