"""What a new plan may not take back: the leg under way, and parcels on board."""

from collections.abc import Iterable
from typing import TypeVar

TaskId = TypeVar("TaskId")

LATE_S = 15.0  # how far past its deadline a stop that was given out in time may still start


def committed_count(leg_starts_s: Iterable[float], replan_s: float) -> int:
    """How many stops of a route stand, given when the leg to each one starts."""
    return sum(start_s < replan_s for start_s in leg_starts_s)


def on_board(carried: Iterable[TaskId], stops: Iterable[tuple[TaskId, str]]) -> list[TaskId]:
    """The parcels left on a vehicle after `stops`, which are (task, kind) pairs."""
    parcels = dict.fromkeys(carried)
    for task, kind in stops:
        if kind == "pickup":
            parcels[task] = None
        elif kind == "dropoff":
            parcels.pop(task, None)
    return list(parcels)
