"""Looking one round ahead, when that would finish the only backlog.

The best plan for one round takes the easy tasks and leaves scattered ones, which can cost a further
round. If one app alone has a backlog, no other is harmed when it gets a little less now.
"""

import numpy as np

from scheduling.engine.budget import Budget
from scheduling.engine.fairness.search import Outcome
from scheduling.engine.model.layout import NONE, Model, Tours
from scheduling.engine.period import done_by, stretched
from scheduling.engine.solvers import Solver
from scheduling.engine.solvers.native.workbench import Solution, Workbench

LEFT_OVER = (0.25, 1.3)  # tasks for each one served, for which looking ahead may matter
REACH = 1.9  # periods; the rest is for tasks that are still to come
FAVOUR = 2.0
LOOKING_AHEAD = 0.5  # of the time


def with_foresight(
    whole: Model,
    flown: Model,
    myopic: Solution,
    period_s: float,
    solver: Solver,
    budget: Budget,
    seed: int,
) -> Outcome | None:
    """None where looking ahead does not apply, or would cost another app a task."""
    app = _backlogged_app(flown, myopic)
    if app is None:
        return None
    tours = _first_round(
        whole, app, myopic.tours, period_s, solver, budget.part(LOOKING_AHEAD), seed
    )
    others = np.arange(whole.apps) != app
    weights = np.where(others, 1.0, 0.01)
    tours = solver.solve(_favouring(flown, app, tours), weights, tours, budget.part(0.9), seed)
    found = Workbench(flown).load(tours).solution()
    return (
        Outcome(found, [found], weights, 2) if (found.whole >= myopic.whole)[others].all() else None
    )


def _backlogged_app(model: Model, solution: Solution) -> int | None:
    """The one app that is left wanting, if it is little enough."""
    waiting = Workbench(model).load(solution.tours).waiting()
    apps = np.unique(model.nodes["app"][waiting])
    simple = not model.deliveries and (model.nodes["owner"] == NONE).all()
    least, most = (part * solution.served for part in LEFT_OVER)
    worthwhile = simple and len(apps) == 1 and least <= len(waiting) <= most
    return int(apps[0]) if worthwhile else None


def _first_round(
    model: Model, app: int, start: Tours, period_s: float, solver: Solver, budget: Budget, seed: int
) -> Tours:
    """What a plan for two rounds does in the first."""
    nodes = model.nodes.copy()
    others = nodes["open"] & ((nodes["app"] != app) | (nodes["worth"] > nodes["value"]))
    nodes["latest"][others] = np.minimum(nodes["latest"], period_s - nodes["service"])[others]
    longer = stretched(model._replace(nodes=nodes), REACH * period_s)
    weights = np.where(np.arange(model.apps) == app, 1.0, 2.0)
    return done_by(longer, solver.solve(longer, weights, start, budget, seed), period_s)


def _favouring(model: Model, app: int, tours: Tours) -> Model:
    """The app's tasks on `tours` are worth more than its others."""
    nodes, served = model.nodes.copy(), Workbench(model).load(tours).state.stops["route"] != NONE
    nodes["worth"][~served & (nodes["app"] == app)] /= FAVOUR
    return model._replace(nodes=nodes)
