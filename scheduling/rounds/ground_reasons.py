"""The engine knows a gap in the height model only as a zone. This tells tasks which it was."""

from collections.abc import Mapping
from dataclasses import replace

from fleet.terrain.gaps import Gaps
from scheduling.engine.problem import Problem
from scheduling.rounds.sky import Sky

NO_HEIGHT_DATA = "no_height_data"
TOO_STEEP = "too_steep"
IN_THE_WAY = ("in_no_fly_zone", "out_of_range")


def proven_over_ground(problem: Problem, sky: Sky) -> Mapping[str, str]:
    """As `proven_reasons`. A gap is to blame if the task could be served without it."""
    from scheduling.engine.reasons import proven_reasons  # numba: not for web servers

    reasons: dict[str, str] = dict(proven_reasons(problem))
    unknown, steep = sky.gaps
    for blame, rings, left in (
        (TOO_STEEP, steep, Gaps(unknown)),
        (NO_HEIGHT_DATA, unknown, Gaps()),
    ):
        blocked = [task for task in problem.tasks if reasons.get(task.id) in IN_THE_WAY]
        if rings and blocked:
            wider = replace(problem, tasks=blocked, no_fly=replace(sky, gaps=left).no_fly)
            still = proven_reasons(wider)
            reasons |= {task.id: still.get(task.id, blame) for task in blocked}
    return reasons
