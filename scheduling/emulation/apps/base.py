import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from scheduling.engine.problem import Place


@dataclass(frozen=True, slots=True)
class Request:
    """A task as its app asks for it."""

    key: str
    at: Place
    service_s: float = 0.0
    sensors: tuple[str, ...] = ()
    dropoff: Place | None = None
    made_s: float | None = None  # if that was before the app could say so
    patience_s: float = math.inf  # it expires unless a plan takes it by then
    priority: float = 1.0
    earliest_s: float = 0.0  # from the start of the run, as are the next two
    deadline_s: float | None = None
    dropoff_deadline_s: float | None = None
    load_kg: float = 1.0
    end: Place | None = None  # makes it a lane, which is flown from `at` to here or back
    lane_height_m: float = 60.0  # only a live platform needs this and the next
    photo_spacing_m: float = 20.0


@dataclass(frozen=True, slots=True)
class Result:
    key: str
    time_s: float
    values: Mapping[str, Any] = field(default_factory=dict)
    completed: bool = True  # or else it expired or failed


class App(Protocol):
    def interest_map(self, now_s: float, results: Sequence[Result]) -> Sequence[Request]:
        """All that it wants now, given the tasks that have ended since it was last asked."""
