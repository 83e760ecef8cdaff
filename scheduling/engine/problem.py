"""What one round has to decide. Times are seconds from the start of the round."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

Point = tuple[float, float]
Place = Point | int  # an index when travel is a matrix
Ring = Sequence[Point]
Work = Literal["any", "deliveries", "sensing"]

MAX_MIN_ALPHA = 100.0
POLICIES = ("mobius", "max-throughput", "dedicated", "round-robin")
SOLVERS = ("native", "ortools")


@dataclass(frozen=True, slots=True)
class Travel:
    kind: Literal["geodesic", "planar", "matrix"] = "geodesic"
    seconds: Sequence[Sequence[float]] | None = None
    wind_mps: Point = (0.0, 0.0)  # how fast the air moves to the east and to the north


@dataclass(frozen=True, slots=True)
class App:
    id: str
    share: float = 1.0
    history: float = 0.0
    renews: bool = False  # it asks for a place again by the round after it was served
    tasks_per_s: float = 0.0  # that it has lately been served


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
    work: Work = "any"
    landed: bool = False  # the times above are for a take-off with a full battery
    charging_s: float = 0.0  # until that take-off
    charge_rate: float = math.inf  # seconds of flight that a second on the ground gives it
    turnaround_s: float = 0.0  # to land and take off again
    prices: Mapping[str, float] | None = None  # of the flight that it is on, from an earlier plan

    def leaving(self, later_s: float) -> "Vehicle":
        """A landed vehicle that takes off so much later than when it is full, or sooner."""
        missing_s = -later_s * self.charge_rate if later_s < 0 else 0.0
        return replace(
            self,
            available_s=self.available_s + later_s,
            return_by_s=max(self.return_by_s + later_s - missing_s, 0.0),
            charging_s=self.charging_s + later_s,
        )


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
    dropoff_latest_s: float = math.inf
    age_s: float = 0.0  # how long it has been waiting
    end: Place | None = None  # makes it a lane, flown straight from `at` to here, or from here

    @property
    def work(self) -> Work:
        return "sensing" if self.dropoff is None else "deliveries"

    @property
    def places(self) -> tuple[Place, ...]:
        """All that it takes a vehicle to."""
        return tuple(place for place in (self.at, self.end, self.dropoff) if place is not None)

    @property
    def on_the_spot_s(self) -> float:
        return self.service_s * (1 if self.dropoff is None else 2)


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
    replan_s: float | None = None  # when the next plan takes over
    binding: bool = False  # whatever is planned becomes a promise
    interval_s: float | None = None  # between the rounds after that; by default `replan_s`
