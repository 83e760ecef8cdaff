"""Planning whole flights, where an app lies far from the bases.

The way to such an app takes much of one period and pays only in the next. A search that judges one
period sends a drone there when the app lags, and calls it back as soon as the app has caught up.
So fairness is judged over several periods, with less credit for what comes later. That, and the end
of each battery, keeps the fair part from being put off for ever.

Where every app is near, one period is the better guide: it finds the tasks that apps renew.
"""

import math

import numpy as np

from scheduling.engine.model.layout import NONE, Model
from scheduling.engine.period import stretched
from scheduling.engine.problem import Problem
from scheduling.engine.reasons import REACHABLE, judge

PERIODS = 3  # the least that is looked ahead
FAR = 0.4  # of a period, from the nearest base to an app's nearest task
LONGEST_FLIGHT = 2.0  # times what is looked ahead
FAR_FOR_LONGER_FLIGHTS = 1.0  # a drone that stays out for long seldom makes the journey
FADE = 0.15  # of a task's credit, from the period's end to the last moment looked at


def are_worth_planning(problem: Problem, model: Model) -> bool:
    if problem.replan_s is None or problem.replan_s > problem.horizon_s:
        return False
    tasks, vehicles = model.nodes[model.nodes["open"]], model.vehicles
    ahead_s = _ahead_s(problem, problem.replan_s)
    # The plan is then cut at the horizon, which must not part a delivery or break a promise.
    if ahead_s > problem.horizon_s and (model.deliveries or (tasks["owner"] != NONE).any()):
        return False
    flights_s = vehicles["limit"] + vehicles["spare"] - vehicles["available"]
    far = FAR if flights_s.max() <= LONGEST_FLIGHT * ahead_s else FAR_FOR_LONGER_FLIGHTS
    return len(np.unique(tasks["app"])) > 1 and _has_far_app(model, far * problem.replan_s)


def looking_ahead(problem: Problem, model: Model) -> Model:
    period_s = float(problem.replan_s or problem.horizon_s)
    ahead_s = _ahead_s(problem, period_s)
    fade = FADE / (ahead_s - period_s)
    return stretched(model, ahead_s)._replace(late_from=period_s, late_fade=fade)


def _ahead_s(problem: Problem, period_s: float) -> float:
    return max(problem.horizon_s, PERIODS * period_s)


def _has_far_app(model: Model, far_s: float) -> bool:
    """Whether some app has no task that a vehicle could reach from its home within `far_s`."""
    nodes, vehicles = model.nodes.copy(), model.vehicles.copy()
    nodes["place"][vehicles["start"]] = nodes["place"][vehicles["end"]]
    nodes["earliest"], nodes["latest"] = 0.0, far_s
    vehicles["available"], vehicles["limit"], vehicles["spare"] = 0.0, math.inf, 0.0
    from_home = model._replace(nodes=nodes, vehicles=vehicles)
    free = np.flatnonzero(nodes["open"] & (nodes["owner"] == NONE))
    homes = nodes["place"][vehicles["end"]]
    traits = np.column_stack([homes, vehicles["pace"], vehicles["capacity"], model.equipped.T])
    near = judge(from_home, np.unique(traits, axis=0, return_index=True)[1])[free] == REACHABLE
    return len(np.unique(nodes["app"][free[near]])) < len(np.unique(nodes["app"][free]))
