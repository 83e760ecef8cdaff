"""The rounds that will follow a plan's first one."""

import math

from scheduling.engine.problem import Problem


def round_interval_s(problem: Problem) -> float:
    """0 for a lone plan."""
    return float(problem.interval_s or problem.replan_s or 0.0)


def later_rounds(problem: Problem) -> int:
    """How many begin before the horizon."""
    if problem.replan_s is None:
        return 0
    return math.ceil((problem.horizon_s - problem.replan_s) / round_interval_s(problem))
