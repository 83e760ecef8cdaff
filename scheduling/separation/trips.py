"""What a drone is asked to fly, and the timetable that it gets."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from scheduling.engine.distances import great_circle_m
from scheduling.engine.problem import Point
from scheduling.separation.heights import FLAT, Terrain
from scheduling.separation.volumes import Fix

MOST_LEVELS = 10
CRAWL_MPS = 0.5  # against a wind that it cannot beat, so that every leg has a time

Via = tuple[Point, ...]
FindWay = Callable[[Point, Point], Via | None]


@dataclass(frozen=True, slots=True)
class Airframe:
    speed_mps: float
    slowest_mps: float  # its speed, less the most by which `wind_mps` may be wrong
    fastest_mps: float  # and plus that
    level_m: float  # its own
    climb_s_per_m: float = 0.0
    descent_s_per_m: float = 0.0
    acceleration_mps2: float = math.inf
    other_levels_m: tuple[float, ...] = ()
    follows_legs: bool = True  # or it keeps one height above its launch, and cannot wait aloft
    wind_mps: tuple[float, float] = (0.0, 0.0)  # the way that the air moves: east and north

    def ground_speeds_mps(self, start: Point, end: Point) -> tuple[float, float]:
        """The least and the most that it makes on this track, heading into any crosswind."""
        if not any(self.wind_mps):
            return self.slowest_mps, self.fastest_mps
        narrowing = math.cos(math.radians((start[1] + end[1]) / 2))
        track = math.atan2((end[0] - start[0]) * narrowing, end[1] - start[1])
        east, north = self.wind_mps
        behind = east * math.sin(track) + north * math.cos(track)
        across = east * math.cos(track) - north * math.sin(track)

        def made_good(airspeed_mps: float) -> float:
            if abs(across) >= airspeed_mps:
                return CRAWL_MPS
            return max(behind + math.sqrt(airspeed_mps**2 - across**2), CRAWL_MPS)

        # An autopilot holds its speed over the ground if it can, however the wind pushes.
        return min(made_good(self.slowest_mps), self.speed_mps), made_good(self.fastest_mps)

    def vertical_s(self, from_m: float, to_m: float) -> float:
        return max((to_m - from_m) * self.climb_s_per_m, (from_m - to_m) * self.descent_s_per_m)

    def slowing_s(self, leg_m: float = math.inf) -> float:
        """What gathering speed and braking add to a leg. A short one never reaches full speed."""
        if leg_m * self.acceleration_mps2 < self.speed_mps**2:
            return 2 * math.sqrt(leg_m / self.acceleration_mps2) - leg_m / self.speed_mps
        return self.speed_mps / self.acceleration_mps2


def levels_around(own_m: float, step_m: float, low_m: float, high_m: float) -> tuple[float, ...]:
    """The nearest other levels from `low_m` to `high_m`."""
    steps = (sign * n for n in range(1, MOST_LEVELS + 1) for sign in (1, -1))
    levels = (own_m + n * step_m for n in steps)
    return tuple(level for level in levels if low_m <= level <= high_m)[:MOST_LEVELS]


@dataclass(frozen=True, slots=True)
class Lane:
    """Work that is done on the move, in a straight line."""

    start: Point
    end: Point
    above_ground_m: float


@dataclass(frozen=True, slots=True)
class Call:
    """A stop to be made. The two calls of a delivery share a `task`, and are left out together."""

    task: Hashable
    at: Point
    service_s: float = 0.0
    height_m: float | None = None  # for the work; None: the one that it arrives at
    opens_s: float = -math.inf
    closes_s: float = math.inf  # it starts by then
    binding: bool = False  # begun or on board: the last to be left out
    begun: tuple[float, float] | None = None  # when it was, and at what height
    lane: Lane | None = None  # flown from `at`, which is its start until it has begun


@dataclass(frozen=True, slots=True)
class Trip:
    drone: Hashable
    airframe: Airframe
    start: Point
    height_m: float
    launch_m: float  # the height of the ground that it took off from
    airborne: bool
    leaves_s: float  # at the soonest
    home: Point
    lands_by: Callable[[float], float]  # from the time that it leaves; the reserve stays unused
    reserve_s: float = 0.0
    find_way: FindWay = lambda _start, _end: ()
    terrain: Terrain = FLAT
    metres: Callable[[Point, Point], float] = great_circle_m
    delay_s: float = 0.0  # by which it may leave later than `leaves_s`


@dataclass(frozen=True, slots=True)
class Leg:
    """The way to a call and its work, or with no call the way home and the landing."""

    call: Call | None
    corners: tuple[tuple[Point, float], ...]
    level_m: float
    leave_s: float | None  # it waits at its first corner until then
    fixes: tuple[Fix, ...]
    arrives_s: float  # at the latest, and not before the call opens
    in_band: bool = True
    lane_corners: tuple[tuple[Point, float], ...] = ()

    @property
    def begins_s(self) -> float:
        return self.fixes[0].latest_s

    @property
    def ends_s(self) -> float:
        return self.fixes[-1].latest_s


@dataclass(frozen=True, slots=True)
class Timetable:
    trip: Trip
    legs: tuple[Leg, ...]  # the last is the way home
    is_clear: bool = True  # of the traffic that it was made for

    @property
    def departs_s(self) -> float:
        return self.legs[0].begins_s

    @property
    def lands_s(self) -> float:
        return self.legs[-1].ends_s

    @property
    def spare_s(self) -> float:
        """Flying time left before the reserve."""
        return self.trip.lands_by(self.departs_s) - self.lands_s

    @property
    def fixes(self) -> list[Fix]:
        return [self.legs[0].fixes[0], *(fix for leg in self.legs for fix in leg.fixes[1:])]
