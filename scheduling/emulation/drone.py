"""A drone that flies plans in exact time, by the live platform's rules for battery and promises.

Its times, and those of the tasks it is given, count from the start of the run.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

from scheduling.engine.distances import travel_s
from scheduling.engine.plan import Route, Stop, StopKind
from scheduling.engine.problem import Place, Point, Task, Travel, Vehicle
from scheduling.engine.rules.battery import Battery, Sortie
from scheduling.engine.rules.drone_time import split_flight
from scheduling.engine.rules.promises import LATE_S, committed_count

ROUNDING_S = 1e-3


@dataclass(frozen=True, slots=True)
class Visit:
    task: Task
    kind: StopKind
    at: Place
    starts_s: float
    ends_s: float


@dataclass(slots=True)
class Flight:
    took_off_s: float
    charge: float  # at that moment
    return_by_s: float
    landed_s: float = math.inf
    visits: list[Visit] = field(default_factory=list)


def places_of(stop: Stop, task: Task) -> tuple[Place, ...]:
    """The place of a stop, or a lane's two ends in the order flown."""
    if task.end is not None:
        return (task.end, task.at) if stop.reversed else (task.at, task.end)
    return (task.dropoff if stop.kind == "dropoff" and task.dropoff is not None else task.at,)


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
        self.flights: list[Flight] = []
        self.flight: Flight | None = None
        self.track: list[tuple[float, Place]] = [(0.0, self.place)]

    def seen_from(self, now_s: float) -> Vehicle:
        sortie = self._sortie(now_s, self.expected_s if self.free_s > now_s else now_s)
        vehicle = replace(
            self.vehicle,
            start=self.place,
            home=self.vehicle.start,
            available_s=sortie.available_s - now_s,
            return_by_s=max(sortie.return_by_s - now_s, 0.0),
        )
        if self.battery is None or self.home_every_s < math.inf:
            return vehicle
        charging_s = self.battery.ready_in_s(self._charge_at(now_s))
        return self.battery.fitted_to(vehicle, charging_s=None if self.flight else charging_s)

    def fly(
        self, route: Route, tasks: Mapping[str, Task], now_s: float, until_s: float
    ) -> Iterator[Visit]:
        """The stops whose legs begin before `until_s`, when the next plan takes over."""
        time_s, return_by_s = self._sortie(now_s, self.free_s, route.takeoff_s)
        for stop in route.stops:
            task = tasks[stop.task]
            if not committed_count([time_s - self._climb_s], until_s):
                return
            leaving = stop.kind == "dropoff"
            target, *lane_end = places = places_of(stop, task)
            opens_s = max(0.0 if leaving else task.earliest_s, stop.held * (now_s + stop.start_s))
            leg_s = self._flying_s(self.place, *stop.via, target)
            work_s = task.service_s + self._flying_s(*places)
            expected_s = max(time_s + leg_s, opens_s) + work_s
            behind = expected_s > now_s + stop.start_s + work_s + ROUNDING_S
            if behind and expected_s + self._flying_s(places[-1], self.vehicle.start) > return_by_s:
                self.via_home = ()
                break
            flight = self.flight or self._take_off(time_s - self._climb_s, return_by_s)
            starts_s = max(self._move(time_s, *stop.via, target), opens_s)
            time_s = self._move(starts_s, *lane_end) if lane_end else starts_s
            self.free_s = time_s = time_s + task.service_s
            self.expected_s, self.via_home = expected_s, route.via_home
            if not (leaving or task.pinned) and starts_s > task.latest_s + LATE_S:
                return  # the wind made it late, and the next round gives it another route
            flight.visits.append(Visit(task, stop.kind, target, starts_s, time_s))
            yield flight.visits[-1]
        self._go_home(max(self.free_s, now_s), until_s)

    def drone_time(self, until_s: float) -> Counter[str]:
        """By app. A flight that has not ended counts as far as it has come."""
        total: Counter[str] = Counter()
        for flight in self.flights:
            visits = (each for each in flight.visits if each.starts_s < until_s)
            stops = [(each.task.app, each.at, self._own_s(each, until_s)) for each in visits]
            airborne_s = min(flight.landed_s, until_s) - flight.took_off_s
            total.update(split_flight(airborne_s, self.vehicle.start, stops, self.travel))
        return total

    def _own_s(self, visit: Visit, until_s: float) -> float:
        """Flying a lane is the work itself."""
        is_lane = visit.task.end is not None
        return min(visit.ends_s, until_s) - visit.starts_s if is_lane else visit.task.service_s

    @property
    def _climb_s(self) -> float:
        return self.battery.takeoff_s if self.battery and not self.flight else 0.0

    def _sortie(self, now_s: float, free_s: float, takeoff_s: float | None = None) -> Sortie:
        if self.flight:
            return Sortie(max(now_s, free_s), self.flight.return_by_s)
        sortie = Sortie(max(now_s, free_s), math.inf)
        if self.battery and takeoff_s is not None:
            at_s = max(now_s, self.landed_s) + takeoff_s
            return self.battery.from_ground(self._charge_at(at_s), at_s)
        if self.battery:
            sortie = self.battery.from_charger(self.charge, self.landed_s, not_before_s=now_s)
        if self.home_every_s == math.inf:
            return sortie
        due_s = ((sortie.available_s + ROUNDING_S) // self.home_every_s + 1) * self.home_every_s
        return Sortie(sortie.available_s, min(sortie.return_by_s, due_s))

    def _charge_at(self, time_s: float) -> float:
        charged_s = max(time_s - self.landed_s, 0.0)
        return self.battery.charged(self.charge, charged_s) if self.battery else 1.0

    def _take_off(self, time_s: float, return_by_s: float) -> Flight:
        self.flight = Flight(time_s, self._charge_at(time_s), return_by_s)
        self.flights.append(self.flight)
        return self.flight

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

    def _go_home(self, time_s: float, until_s: float) -> None:
        flight, home = self.flight, self.vehicle.start
        if flight is None:
            return
        way_s = self._flying_s(self.place, *self.via_home, home)
        if not self.battery:
            time_s = max(time_s, flight.return_by_s - way_s)
        due = flight.return_by_s <= until_s + ROUNDING_S
        if time_s >= until_s and not due:
            return
        whole_way = due or bool(self.via_home)
        arrives_s = self._move(
            time_s, *self.via_home, home, until_s=math.inf if whole_way else until_s
        )
        self.free_s, self.expected_s = arrives_s, min(arrives_s, time_s + way_s)
        if self.place == home:
            flight.landed_s = arrives_s + (self.battery.landing_s if self.battery else 0.0)
            if self.battery:
                airborne_s = flight.landed_s - flight.took_off_s
                self.charge = max(self.battery.drained(flight.charge, airborne_s), 0.0)
            self.flight, self.via_home, self.landed_s = None, (), flight.landed_s
