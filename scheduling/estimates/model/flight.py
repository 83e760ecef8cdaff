"""One rehearsed flight: it serves the app to which it adds most, and then others while it can."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scheduling.engine.problem import MAX_MIN_ALPHA, App
from scheduling.estimates.model.tours import Kind, Stretch, Tour

PATIENCE = 2.0  # these two are the planner's: see `engine.flights`
FOR_THE_OLD = 0.09


@dataclass(eq=False)
class Standing:
    app: App
    history: float
    bearing: float  # from the base, in radians
    served: int = 0


@dataclass(eq=False)
class Queue:
    """A tour, as far as it has been flown."""

    tour: Tour
    standing: Standing
    left: int
    pace: float  # times as long as the tour says
    is_job: bool
    done: int = 0

    def rest(self, kind: Kind) -> Stretch:
        return self.stretch(kind, self.left)

    def stretch(self, kind: Kind, tasks: int) -> Stretch:
        _, seconds, home_s = self.tour.timetables[kind].whole(self.done, tasks)
        return Stretch(tasks, seconds * self.pace, home_s)

    def way_out_s(self, kind: Kind) -> float:
        return self.tour.timetables[kind].way_out_s(self.done)


class Visit(NamedTuple):
    queue: Queue
    way_s: float
    stretch: Stretch
    ends_s: float

    @property
    def seconds(self) -> float:
        return self.way_s + self.stretch.seconds + self.stretch.home_s


@dataclass
class Flight:
    kind: Kind
    time_s: float
    back_by_s: float
    at: complex = 0j  # in seconds from its base
    portion_s: float = math.inf  # of work, where other drones take the rest

    @property
    def home_at_s(self) -> float:
        return self.time_s + abs(self.at)

    def fly(self, queues: Sequence[Queue], alpha: float) -> list[Visit]:
        flown, unvisited = [], list(queues)
        while offers := [visit for queue in unvisited if (visit := self._visit(queue))]:
            visit = max(_of_first_priority(offers), key=lambda each: _merit(each, alpha))
            queue, (tasks, seconds, home_s) = visit.queue, visit.stretch
            queue.done, queue.left = queue.done + tasks, queue.left - tasks
            queue.standing.history += tasks
            queue.standing.served += tasks
            self.time_s, self.at = visit.ends_s, cmath.rect(home_s, queue.standing.bearing)
            self.portion_s -= seconds
            flown.append(visit)
            unvisited = [offer.queue for offer in offers if offer is not visit]
        return flown

    def _visit(self, queue: Queue) -> Visit | None:
        if self.portion_s <= 0:
            return None
        kind, timetable = self.kind, queue.tour.timetables[self.kind]
        way_s = abs(cmath.rect(queue.way_out_s(kind), queue.standing.bearing) - self.at)
        seconds = self.back_by_s - self.time_s - way_s
        tasks = timetable.fitting(queue.done, seconds / queue.pace)
        tasks = min(tasks or min(timetable.fitting(queue.done, seconds), 1), queue.left)
        if self.portion_s < math.inf:
            part = self.portion_s / max(queue.rest(kind).seconds, 1e-3)
            tasks = min(tasks, math.ceil(queue.left * part))
        if not tasks:
            return None
        stretch = queue.stretch(kind, tasks)
        return Visit(queue, way_s, stretch, self.time_s + way_s + stretch.seconds)


def _of_first_priority(offers: Sequence[Visit]) -> list[Visit]:
    """Within each app."""
    first: dict[Standing, float] = {}
    for queue in (offer.queue for offer in offers):
        first[queue.standing] = max(first.get(queue.standing, -math.inf), queue.tour.priority)
    return [offer for offer in offers if offer.queue.tour.priority == first[offer.queue.standing]]


def _merit(visit: Visit, alpha: float) -> float:
    """The logarithm of the α-fair utility that it adds in a second."""
    queue, tasks, alpha = visit.queue, visit.stretch.tasks, min(alpha, MAX_MIN_ALPHA)
    standing = queue.standing
    level = (standing.history + tasks / 2) / standing.app.share + PATIENCE * max(alpha - 1, 0)
    passed_by = standing.served - queue.done  # its own app's other tasks
    worth = tasks + FOR_THE_OLD * passed_by * queue.is_job
    return math.log(worth / max(visit.seconds, 1.0)) - alpha * math.log(level)
