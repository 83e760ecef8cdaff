"""What a round decided."""

from dataclasses import dataclass, field
from typing import Literal

from scheduling.engine.problem import Point

StopKind = Literal["visit", "pickup", "dropoff"]
Reason = Literal[
    "out_of_range", "no_sensor", "too_heavy", "window_missed", "in_no_fly_zone", "not_selected"
]


@dataclass(frozen=True, slots=True)
class Stop:
    task: str
    kind: StopKind
    start_s: float
    via: tuple[Point, ...] = ()
    held: bool = False  # the vehicle waits for `start_s`, to be there when more work is expected
    reversed: bool = False  # a lane that is flown from its `end` to its `at`


@dataclass(frozen=True, slots=True)
class Route:
    vehicle: str
    stops: tuple[Stop, ...] = ()
    via_home: tuple[Point, ...] = ()
    takeoff_s: float | None = None  # of a landed vehicle
    prices: dict[str, float] | None = None  # by app; later rounds keep to them until it lands


@dataclass(frozen=True, slots=True)
class Search:
    """How the plan was found."""

    seconds: float = 0.0
    solver_calls: int = 0
    weights: dict[str, float] = field(default_factory=dict)
    support: tuple[dict[str, float], ...] = ()
    chosen: int | None = None  # the support allocation that the plan comes from


@dataclass(frozen=True, slots=True)
class Plan:
    routes: tuple[Route, ...]
    allocation: dict[str, float]
    unserved: dict[str, Reason]
    search: Search = field(default_factory=Search)
