"""A drone that flies plans in exact time, by the live platform's rules for battery and promises.

Its times, and those of the tasks it is given, count from the start of the run.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from scheduling.engine.distances import travel_s
from scheduling.engine.plan import Route, StopKind
from scheduling.engine.problem import Place, Point, Task, Travel, Vehicle
from scheduling.engine.rules.battery import Battery, Sortie
from scheduling.engine.rules.promises import committed_count

ROUNDING_S = 1e-3


@dataclass(frozen=True, slots=True)
class Visit:
    task: Task
    kind: StopKind
    starts_s: float
    ends_s: float


def seen_from(task: Task, now_s: float) -> Task:
    """As a round that starts at `now_s` is given it."""
    if task.earliest_s == 0 and task.latest_s == math.inf:
        return task
    earliest_s = 0.0 if task.onboard else max(task.earliest_s - now_s, 0.0)
    latest_s = math.inf if task.onboard else max(task.latest_s - now_s, earliest_s)
    return replace(task, earliest_s=earliest_s, latest_s=latest_s)


class Drone:
    def __init__(
        self,
        vehicle: Vehicle,
        travel: Travel,
        battery: Battery | None = None,
        home_every_s: float = math.inf,
        delay: Callable[[], float] = lambda: 1.0,
    ) -> None:
        """With a battery it goes home when it is out of work; otherwise only when it must."""
        self.vehicle, self.travel, self.battery = vehicle, travel, battery
        self.home_every_s, self.delay = home_every_s, delay
        self.place, self.via_home = vehicle.start, tuple[Point, ...]()
        self.free_s = self.expected_s = 0.0  # a planner cannot know the delay of a leg under way
        self.charge, self.landed_s = 1.0, 0.0
        self.took_off_s: float | None = None
        self.return_by_s = math.inf
        self.track: list[tuple[float, Place]] = [(0.0, self.place)]

    def seen_from(self, now_s: float) -> Vehicle:
        sortie = self._sortie(now_s, self.expected_s if self.free_s > now_s else now_s)
        return replace(
            self.vehicle,
            start=self.place,
            home=self.vehicle.start,
            available_s=sortie.available_s - now_s,
            return_by_s=max(sortie.return_by_s - now_s, 0.0),
        )

    def fly(
        self, route: Route, tasks: Mapping[str, Task], now_s: float, until_s: float
    ) -> Iterator[Visit]:
        """The stops whose legs begin before `until_s`, when the next plan takes over."""
        time_s, return_by_s = self._sortie(now_s, self.free_s)
        for stop in route.stops:
            task = tasks[stop.task]
            if not committed_count([time_s], until_s):
                return
            leaving = stop.kind == "dropoff"
            target = task.dropoff if leaving and task.dropoff is not None else task.at
            opens_s = 0.0 if leaving else task.earliest_s
            leg_s = self._flying_s(self.place, *stop.via, target)
            expected_s = max(time_s + leg_s, opens_s) + task.service_s
            behind = expected_s > now_s + stop.start_s + task.service_s + ROUNDING_S
            if behind and expected_s + self._flying_s(target, self.vehicle.start) > return_by_s:
                self.via_home = ()
                break
            self._take_off(time_s, return_by_s)
            starts_s = max(self._move(time_s, *stop.via, target), opens_s)
            self.free_s = time_s = starts_s + task.service_s
            self.expected_s, self.via_home = expected_s, route.via_home
            yield Visit(task, stop.kind, starts_s, time_s)
        self._go_home(max(self.free_s, now_s), until_s, finish=not route.stops)

    def _sortie(self, now_s: float, free_s: float) -> Sortie:
        if self.took_off_s is not None:
            return Sortie(max(now_s, free_s), self.return_by_s)
        sortie = Sortie(max(now_s, free_s), math.inf)
        if self.battery:
            sortie = self.battery.from_charger(self.charge, self.landed_s, not_before_s=now_s)
        if self.home_every_s == math.inf:
            return sortie
        due_s = ((sortie.available_s + ROUNDING_S) // self.home_every_s + 1) * self.home_every_s
        return Sortie(sortie.available_s, min(sortie.return_by_s, due_s))

    def _take_off(self, airborne_s: float, return_by_s: float) -> None:
        if self.took_off_s is None:
            self.took_off_s = airborne_s - (self.battery.takeoff_s if self.battery else 0.0)
            self.return_by_s = return_by_s

    def _flying_s(self, *path: Place) -> float:
        return travel_s(self.travel, self.vehicle.speed_mps, *path)

    def _move(self, time_s: float, *path: Place, until_s: float = math.inf) -> float:
        """Gives the time of arrival, or `until_s` with the drone somewhere on its way."""
        self.track.append((time_s, self.place))
        delay = self.delay()
        for here, there in pairwise((self.place, *path)):
            leg_s = self._flying_s(here, there) * delay
            cut_short = time_s + leg_s > until_s + ROUNDING_S
            if cut_short and not isinstance(here, int) and not isinstance(there, int):
                part = (until_s - time_s) / leg_s
                east, north = (a + (b - a) * part for a, b in zip(here, there, strict=True))
                self.place = east, north
                self.track.append((until_s, self.place))
                return until_s
            self.place, time_s = there, time_s + leg_s
            self.track.append((time_s, there))
        return time_s

    def _go_home(self, time_s: float, until_s: float, *, finish: bool) -> None:
        if self.took_off_s is None:
            return
        home = self.vehicle.start
        way_s = self._flying_s(self.place, *self.via_home, home)
        if not self.battery:
            time_s = max(time_s, self.return_by_s - way_s)
        due = self.return_by_s <= until_s + ROUNDING_S
        if time_s >= until_s and not due:
            return
        whole_way = due or bool(self.via_home) or (finish and self.battery is not None)
        arrives_s = self._move(
            time_s, *self.via_home, home, until_s=math.inf if whole_way else until_s
        )
        self.free_s, self.expected_s = arrives_s, min(arrives_s, time_s + way_s)
        if self.place == home:
            self.landed_s = arrives_s + (self.battery.landing_s if self.battery else 0.0)
            if self.battery:
                self.charge = max(self.battery.drained(1.0, self.landed_s - self.took_off_s), 0.0)
            self.took_off_s, self.via_home = None, ()
