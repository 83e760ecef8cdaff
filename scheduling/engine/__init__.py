"""Problem in, Plan out. `plan_round` loads on first use, so web servers never import numba."""

from typing import TYPE_CHECKING, Any

from scheduling.engine.checks import ProblemError

if TYPE_CHECKING:
    from scheduling.engine.planning import plan_round
else:

    def plan_round(*arguments: Any, **options: Any) -> Any:
        """Plan one round. See `scheduling.engine.planning.plan_round`."""
        from scheduling.engine import planning

        return planning.plan_round(*arguments, **options)


POLICIES = ("mobius", "max-throughput", "dedicated", "round-robin")
SOLVERS = ("native", "ortools")

__all__ = ["POLICIES", "SOLVERS", "ProblemError", "plan_round"]
