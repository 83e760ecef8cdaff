"""One way that the coming flights may go, by a quick likeness of the planner's rules.

Each app's direction from the base is drawn at random. So the outcome cannot depend on whether a job
lies near another tenant's tasks, and no one can search for those by asking for estimates.
"""

import cmath
import heapq
import math
import random
from collections.abc import Sequence
from typing import NamedTuple

from scheduling.engine.distances import travel_s
from scheduling.engine.problem import Travel
from scheduling.estimates.model.flight import Flight, Queue, Standing
from scheduling.estimates.model.situation import Situation
from scheduling.estimates.model.tours import Kind, Tour

# How much longer work takes than its tour says; and a job, whose flights stray to other work.
PACE, SHARED_PACE, PACE_SPREAD = 1.04, 1.1, 0.1
FADE, TIME_PRICE = 0.15, 0.4  # the planner's: see `engine.flights.worth`
ENDLESS = 10**12  # tasks of an app that renews them


class Cast(NamedTuple):
    """What all rehearsals of a situation share."""

    kinds: Sequence[Kind]  # of each drone
    job: Sequence[Tour]
    others: Sequence[Tour]

    @property
    def opens_s(self) -> float:
        return min(tour.opens_s for tour in self.job)


class Outcome(NamedTuple):
    finished_s: float
    drone_s: float  # that the job took


class Rehearsal:
    def __init__(self, situation: Situation, cast: Cast, seed: int, scale: int = 1) -> None:
        """It flies one in every `scale` tasks."""
        self.situation, self.cast, dice = situation, cast, random.Random(seed)
        self.standings = {
            app.id: Standing(app, app.history, dice.uniform(0, math.tau)) for app in situation.apps
        }
        self.queues = []
        for tour in (*cast.job, *cast.others):
            standing, is_job = self.standings[tour.app], tour in cast.job
            left = ENDLESS if standing.app.renews and not is_job else math.ceil(tour.count / scale)
            pace = SHARED_PACE if is_job and cast.others else PACE
            pace *= dice.lognormvariate(0, PACE_SPREAD)
            self.queues.append(Queue(tour, standing, left, pace, is_job))
        self.now_s = self.finished_s = self.drone_s = 0.0
        self.flights = 0
        self.returns_s: list[float] = []  # of the flights so far
        fleet = [craft.then for craft in situation.fleet]
        self.landed = sorted((each.charging_s, n) for n, each in enumerate(fleet) if each.landed)
        # No more fly at once than their charging can keep up.
        self.room = math.ceil(sum(1 - 1 / (1 + each.charge_rate) for each in fleet) - 1e-9)

    def play(self, most_flights: int) -> Outcome | None:
        """None if the job is not finished by then."""
        self._finish_present_flights()
        while any(queue.left for queue in self.queues if queue.is_job):
            if self.flights >= most_flights and self.now_s < self.cast.opens_s:
                self.flights = 0
                self._pass_time(self.cast.opens_s)
            if self.flights >= most_flights or not self.landed:
                return None
            self._take_off()
        return Outcome(self.finished_s, self.drone_s)

    def _finish_present_flights(self) -> None:
        fleet, calm = self.situation.fleet, Travel(self.situation.travel.kind)
        aloft = sorted((c.then.available_s, n) for n, c in enumerate(fleet) if not c.then.landed)
        for before, (time_s, number) in enumerate(aloft):
            craft, kind = fleet[number], self.cast.kinds[number]
            out_s = travel_s(calm, kind.speed_mps, craft.rested.start, craft.then.start)
            standing = self.standings.get(craft.flies_for or "")
            at = cmath.rect(out_s, standing.bearing if standing else 0.0)
            portion_s = self._portion_s(number, time_s, len(aloft) - before)
            flight = Flight(kind, time_s, craft.then.return_by_s, at, portion_s or math.inf)
            self._fly(flight, turnaround_s=0.0)
            self._land(number, flight)

    def _take_off(self) -> None:
        time_s, number = heapq.heappop(self.landed)
        self._pass_time(time_s)
        self.returns_s = sorted(back_s for back_s in self.returns_s if back_s > self.now_s)
        portion_s = self._portion_s(number, self.now_s, 1)
        if portion_s is None and len(self.returns_s) >= self.room:
            self._pass_time(self.returns_s[-self.room])
        rested, kind = self.situation.fleet[number].rested, self.cast.kinds[number]
        up_s = self.now_s + rested.available_s
        flight = Flight(kind, up_s, up_s + kind.flight_s, portion_s=portion_s or math.inf)
        if self._fly(flight, rested.turnaround_s):
            self.flights += 1
            self._land(number, flight)
        elif later_s := [q.tour.opens_s for q in self.queues if q.tour.opens_s > up_s]:
            heapq.heappush(self.landed, (min(later_s), number))

    def _fly(self, flight: Flight, turnaround_s: float) -> bool:
        visits = flight.fly(self._open(flight.kind, flight.time_s), self.situation.alpha)
        for visit in (visit for visit in visits if visit.queue.is_job):
            self.finished_s = max(self.finished_s, visit.ends_s)
            self.drone_s += visit.seconds + turnaround_s / len(visits)
        return bool(visits)

    def _land(self, number: int, flight: Flight) -> None:
        rested, interval_s = self.situation.fleet[number].rested, self.situation.interval_s
        self.returns_s.append(back_s := flight.home_at_s)
        flown_s = max(flight.kind.flight_s - (flight.back_by_s - back_s), 0.0)
        down_s = back_s + rested.turnaround_s - rested.available_s
        charged_s = down_s + (flown_s + rested.turnaround_s) / rested.charge_rate
        seen_s = math.ceil(down_s / interval_s) * interval_s  # by a round
        heapq.heappush(self.landed, (max(charged_s, seen_s), number))

    def _pass_time(self, until_s: float) -> None:
        rounds = max(until_s - self.now_s, 0.0) / self.situation.interval_s
        for standing in self.standings.values():
            standing.history *= self.situation.discount**rounds
        self.now_s = max(until_s, self.now_s)

    def _open(self, kind: Kind, time_s: float) -> list[Queue]:
        return [
            queue
            for queue in self.queues
            if queue.left and kind in queue.tour.timetables and queue.tour.opens_s <= time_s
            if queue.is_job or time_s <= queue.tour.closes_s
        ]

    def _portion_s(self, number: int, time_s: float, in_hand: int) -> float | None:
        """This drone's part, if it and the other free ones can end all the work.

        They are then not held to their turns, and so many fly as pays by the planner's objective.
        """
        kind, rested = self.cast.kinds[number], self.situation.fleet[number].rested
        free = in_hand + sum(charged_s <= time_s for charged_s, _ in self.landed)
        tasks, work_s, out_s, flights = 0, 0.0, 0.0, 0.0
        for queue in self._open(kind, time_s):
            rest, way_s = queue.rest(kind), queue.way_out_s(kind)
            work_s, out_s = work_s + rest.seconds, max(out_s, way_s)
            tasks += 0 if queue.tour.is_lanes else rest.tasks  # a lane is no better for being early
            flights += rest.seconds / max(kind.flight_s - way_s - rest.home_s, 1.0)
            if flights > free:
                return None
        interval_s = self.situation.interval_s
        there_s = time_s % interval_s + rested.available_s + out_s

        def cost(drones: int) -> float:
            ends_s = [there_s + work_s / drones * (tenth + 0.5) / 10 for tenth in range(10)]
            delay = sum(((end_s - end_s % interval_s) / kind.flight_s) ** 2 for end_s in ends_s)
            ways = drones * (2 * out_s + rested.turnaround_s) / (kind.flight_s + interval_s)
            return FADE * tasks * delay / len(ends_s) + TIME_PRICE * ways

        drones = min(range(max(math.ceil(flights), 1), free + 1), key=cost)
        return work_s / drones if drones > 1 and work_s else math.inf
