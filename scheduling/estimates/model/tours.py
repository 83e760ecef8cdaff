"""A backlog as one long tour, from which each flight cuts the next stretch."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduling.engine.distances import offset_m
from scheduling.engine.problem import Task, Travel, Vehicle
from scheduling.estimates.model.situation import Backlog

Array = NDArray[Any]

HOPS = 0.85  # the planner's ways between tasks, as a part of those to each nearest next one


class Kind(NamedTuple):
    """What makes one drone's flights differ from another's."""

    home: complex  # metres east and north, as are all places here
    speed_mps: float
    flight_s: float  # from the top of its climb until it is above its base again
    sensors: frozenset[str]
    work: str
    capacity: float


class Plane:
    """Flat ground about `origin`, with no zones to fly round."""

    def __init__(self, travel: Travel, origin: Any) -> None:
        self._origin, self._is_planar = origin, travel.kind == "planar"
        self._wind_mps = math.hypot(*travel.wind_mps)

    def place(self, at: Any) -> complex:
        return complex(*(at if self._is_planar else offset_m(self._origin, at)))

    def kind(self, rested: Vehicle) -> Kind:
        """Wind slows a way there and back: by this much if it blows at 45° to it."""
        slowed = max(1 - 0.75 * (self._wind_mps / rested.speed_mps) ** 2, 0.01)
        flight_s = rested.return_by_s - rested.available_s
        home, speed_mps = self.place(rested.start), rested.speed_mps * slowed
        return Kind(home, speed_mps, flight_s, rested.sensors, rested.work, rested.capacity)


class Stretch(NamedTuple):
    tasks: int
    seconds: float  # from the start of the first to the end of the last
    home_s: float  # from the last


@dataclass(frozen=True)
class Timetable:
    """A tour as one kind of drone flies it, twice round so that a stretch may pass its end."""

    lap_s: float
    out_s: list[float]  # from its base to each task
    starts_s: list[float]
    ends_s: list[float]
    home_s: list[float]
    back_by_s: list[float]  # if it turns home after that task

    def way_out_s(self, task: int) -> float:
        return self.out_s[task % len(self.out_s)]

    def whole(self, first: int, tasks: int) -> Stretch:
        size = len(self.out_s) // 2
        first, (laps, rest) = first % size, divmod(tasks - 1, size)
        took_s = laps * self.lap_s + self.ends_s[first + rest] - self.starts_s[first]
        return Stretch(tasks, took_s, self.home_s[first + rest])

    def fitting(self, first: int, seconds: float) -> int:
        """How many tasks leave it time to get home, counted from the start of `first`."""
        size = len(self.out_s) // 2
        first %= size
        begins_s = self.starts_s[first]
        laps = max(int((seconds - self.back_by_s[first] + begins_s) // self.lap_s), 0)
        last = bisect_right(self.back_by_s, begins_s + seconds - laps * self.lap_s, first)
        return laps * size + last - first


@dataclass(eq=False)
class Tour:
    """Tasks of one app that need the same of a drone."""

    app: str
    count: int
    priority: float
    opens_s: float
    closes_s: float
    is_lanes: bool
    timetables: dict[Kind, Timetable] = field(default_factory=dict)  # of those that can fly it


def tours_of(
    backlog: Backlog, kinds: Sequence[Kind], plane: Plane, least_lap_s: float = 0.0
) -> Iterator[Tour]:
    """Without the tasks that no drone can fly. `least_lap_s` is for places that are renewed."""
    crews: dict[tuple[Kind, ...], list[tuple[Task, complex, complex]]] = defaultdict(list)
    for task in backlog.tasks:
        start, end = plane.place(task.at), plane.place(task.places[-1])
        crews[tuple(k for k in kinds if _can_fly(k, task, start, end))].append((task, start, end))
    crews.pop((), None)
    stands_for = backlog.count / len(backlog.tasks)
    for crew, members in crews.items():
        tasks = [task for task, _, _ in members]
        starts, ends = (np.array([member[n] for member in members]) for n in (1, 2))
        order, starts, ends = _nearest_first(crew[0].home, tasks, starts, ends)
        # Between the tasks of a sample lie those that it stands for.
        hops_m = abs(np.roll(starts, -1) - ends) * HOPS / math.sqrt(stands_for)
        spot_s = np.array([task.on_the_spot_s for task in tasks])[order]
        yield Tour(
            app=backlog.app,
            count=math.ceil(len(tasks) * stands_for - 1e-9),
            priority=float(np.median([task.priority for task in tasks])),
            opens_s=min(task.earliest_s for task in tasks),
            closes_s=max(task.latest_s for task in tasks),
            is_lanes=all(task.end is not None for task in tasks),
            timetables={k: _timed(k, starts, ends, hops_m, spot_s, least_lap_s) for k in crew},
        )


def _can_fly(kind: Kind, task: Task, start: complex, end: complex) -> bool:
    metres = abs(start - kind.home) + abs(end - start) + abs(end - kind.home)
    return (
        metres / kind.speed_mps + task.on_the_spot_s <= kind.flight_s
        and task.sensors <= kind.sensors
        and kind.work in ("any", task.work)
        and (task.dropoff is None or task.load <= kind.capacity)
    )


def _nearest_first(
    here: complex, tasks: Sequence[Task], starts: Array, ends: Array
) -> tuple[Array, Array, Array]:
    """The order, and in that order where each task is entered and left. A lane has two ways."""
    other_ways = np.where([task.end is not None for task in tasks], ends, np.inf)
    entries, exits, chosen = np.concatenate([starts, other_ways]), np.append(ends, starts), []
    left, size = entries.copy(), len(tasks)
    for _ in tasks:
        chosen.append(way := int(abs(left - here).argmin()))
        here, left[way % size :: size] = exits[way], np.inf
    return np.array(chosen) % size, entries[chosen], exits[chosen]


def _timed(
    kind: Kind, starts: Array, ends: Array, hops_m: Array, spot_s: Array, least_lap_s: float
) -> Timetable:
    tasks_s = spot_s + abs(ends - starts) / kind.speed_mps
    hops_s = hops_m / kind.speed_mps
    hops_s[-1] += max(max(least_lap_s, 1e-3) - tasks_s.sum() - hops_s.sum(), 0.0)
    steps_s = np.tile(tasks_s + hops_s, 2)
    starts_s = np.cumsum(steps_s) - steps_s
    ends_s = starts_s + np.tile(tasks_s, 2)
    out_s, home_s = (np.tile(abs(at - kind.home) / kind.speed_mps, 2) for at in (starts, ends))
    columns = out_s, starts_s, ends_s, home_s, ends_s + home_s
    return Timetable(float(steps_s.sum() / 2), *(column.tolist() for column in columns))
