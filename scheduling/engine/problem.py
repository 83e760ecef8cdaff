"""What one round has to decide. Times are seconds from the start of the round."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Point = tuple[float, float]
Place = Point | int  # an index when travel is a matrix
Ring = Sequence[Point]

MAX_MIN_ALPHA = 100.0


@dataclass(frozen=True, slots=True)
class Travel:
    kind: Literal["geodesic", "planar", "matrix"] = "geodesic"
    seconds: Sequence[Sequence[float]] | None = None


@dataclass(frozen=True, slots=True)
class App:
    id: str
    share: float = 1.0
    history: float = 0.0


@dataclass(frozen=True, slots=True)
class Vehicle:
    id: str
    start: Place
    speed_mps: float = 1.0
    available_s: float = 0.0
    home: Place | None = None
    return_by_s: float = math.inf
    capacity: float = 1.0
    sensors: frozenset[str] = frozenset()


@dataclass(frozen=True, slots=True)
class Task:
    id: str
    app: str
    at: Place
    service_s: float = 0.0
    value: float = 1.0
    earliest_s: float = 0.0
    latest_s: float = math.inf
    sensors: frozenset[str] = frozenset()
    dropoff: Place | None = None
    load: float = 1.0
    pinned: str | None = None
    onboard: bool = False
    priority: float = 1.0  # orders work inside the app; never adds to its allocation


@dataclass(frozen=True, slots=True)
class Problem:
    horizon_s: float
    apps: Sequence[App] = ()
    vehicles: Sequence[Vehicle] = ()
    tasks: Sequence[Task] = ()
    alpha: float = MAX_MIN_ALPHA
    travel: Travel = Travel()
    no_fly: Sequence[Ring] = ()
    boundary: Ring | None = None  # legs stay inside it
    replan_s: float | None = None  # when the next plan takes over; fairness is judged up to here
    binding: bool = False  # whatever is planned becomes a promise
