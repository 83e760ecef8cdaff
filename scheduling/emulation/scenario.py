"""What a run is made of."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scheduling.emulation.apps import App, Request
from scheduling.engine.problem import Place, Point, Ring, Travel, Work
from scheduling.engine.rules.battery import Battery
from scheduling.separation.volumes import Minima

Sensor = Callable[[Request, float], Mapping[str, Any]]


class ScenarioError(ValueError):
    """A scenario that cannot be run. The message names the setting or the row."""


@dataclass(frozen=True, slots=True)
class Settings:
    alpha: float = 100.0
    discount: float = 0.9
    interval_s: float = 300.0
    horizon_s: float = 300.0
    seconds: float = 1.0
    solver: str = "native"
    promise_planned: bool = False  # a task that any plan takes stays with its vehicle
    iterations: int | None = None


@dataclass(frozen=True, slots=True)
class Fleet:
    """Drones of one kind, at one base."""

    vehicles: int
    base: Place
    speed_mps: float = 10.0
    capacity: float = 1.0
    battery: Battery | None = None
    home_every_s: float = math.inf
    sensors: Collection[str] | None = None  # None: whatever is asked for
    work: Work = "any"


@dataclass(frozen=True, slots=True)
class Customer:
    name: str
    make: Callable[[], App]  # each run needs an app with no memory of another
    sense: Sensor
    tenant: str
    share: float = 1.0
    starts_s: float = 0.0
    history: float = 0.0  # that it begins with


@dataclass(frozen=True, slots=True)
class Scenario:
    name: str
    duration_s: float
    settings: Settings
    fleet: Fleet
    apps: Sequence[Customer]
    travel: Travel
    wind: float = 0.0  # each leg takes up to this part longer than planned
    seed: int = 0
    description: str = ""
    coordinates: Sequence[Point] = ()  # of a matrix's places, for drawing
    other_fleets: Sequence[Fleet] = ()
    no_fly: Sequence[Ring] = ()
    boundary: Ring | None = None
    separation: Minima | None = None  # None: drones pass through one another

    @property
    def fleets(self) -> list[Fleet]:
        return [self.fleet, *self.other_fleets]
