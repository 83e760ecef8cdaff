"""Problem in, Plan out. The planner loads on first use, so web servers never import numba."""

from typing import Any

from scheduling.engine.checks import ProblemError
from scheduling.engine.plan import Plan
from scheduling.engine.problem import POLICIES, SOLVERS, Problem

__all__ = ["POLICIES", "SOLVERS", "ProblemError", "plan_round"]


def plan_round(problem: Problem, **options: Any) -> Plan:
    """Plan one round. `planning.plan_loaded` has the options; loading is not in the budget."""
    from scheduling.engine.planning import plan_loaded
    from scheduling.engine.warm_up import warm_up

    warm_up()
    return plan_loaded(problem, **options)
