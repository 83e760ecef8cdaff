"""From several rehearsals to a range."""

import math
from statistics import median
from typing import NamedTuple

from scheduling.estimates.model.rehearsal import Cast, Outcome, Rehearsal
from scheduling.estimates.model.situation import Backlog, Situation
from scheduling.estimates.model.tours import Plane, tours_of

SOONER, LATER = 0.75, 1.25  # times the likeliest wait, so the range is half of it
MOST_REHEARSALS, FEWEST_REHEARSALS = 15, 3
EFFORT = 30_000  # flights times tours, after which the fewest will do
FLIGHTS, FLIGHTS_A_DRONE = 200, 6  # in a rehearsal, whichever is more
COARSER = 4


class Forecast(NamedTuple):
    """Seconds from now in which the fleet may fly."""

    earliest_s: float
    latest_s: float
    drone_s: float


def forecast(situation: Situation) -> Forecast | None:
    """None if no drone can fly any of the job, or if other work would always come first."""
    if not situation.fleet or not (cast := _cast(situation)).job:
        return None
    if not (outcomes := _rehearse(situation, cast)):
        return None
    # Nothing is uncertain about the wait for a window.
    opens_s = situation.next_round_s + cast.opens_s if cast.opens_s else 0.0
    wait_s = situation.next_round_s + median(each.finished_s for each in outcomes) - opens_s
    earliest_s, latest_s = opens_s + SOONER * wait_s, opens_s + LATER * wait_s
    if (last_s := max(task.earliest_s for task in situation.job.tasks)) > cast.opens_s:
        earliest_s = max(earliest_s, situation.next_round_s + last_s)
        latest_s = max(latest_s, earliest_s + situation.interval_s)
    return Forecast(earliest_s, latest_s, median(each.drone_s for each in outcomes))


def as_planned(ends_s: float) -> Forecast:
    """For a job that is all in missions. Later rounds may still move its tasks."""
    return Forecast(SOONER * ends_s, LATER * ends_s, 0.0)


def _cast(situation: Situation) -> Cast:
    plane = Plane(situation.travel, situation.fleet[0].rested.start)
    kinds = [plane.kind(craft.rested) for craft in situation.fleet]
    distinct = list(dict.fromkeys(kinds))
    renews = {app.id: app.renews for app in situation.apps}
    job, others = situation.job, []
    for backlog in situation.others:
        for tour in tours_of(backlog, distinct, plane, situation.interval_s * renews[backlog.app]):
            if tour.app == job.app and not renews[job.app] and _age_s(backlog) > _age_s(job):
                tour.priority = math.nextafter(tour.priority, math.inf)  # the older goes first
            others.append(tour)
    return Cast(kinds, list(tours_of(job, distinct, plane)), others)


def _age_s(backlog: Backlog) -> float:
    return median(task.age_s for task in backlog.tasks)


def _rehearse(situation: Situation, cast: Cast) -> list[Outcome]:
    """What would take too many flights is rehearsed in miniature, and its times are scaled up."""
    most_flights = max(FLIGHTS, FLIGHTS_A_DRONE * len(situation.fleet))
    count = sum(tour.count for tour in cast.job)
    largest = max(tour.count for tour in (*cast.job, *cast.others))
    outcomes: list[Outcome] = []
    scale, effort = 1, 0
    while len(outcomes) < (MOST_REHEARSALS if effort < EFFORT else FEWEST_REHEARSALS):
        rehearsal = Rehearsal(situation, cast, len(outcomes), scale)
        if outcome := rehearsal.play(most_flights):
            finished_s = cast.opens_s + (outcome.finished_s - cast.opens_s) * scale
            more = count / sum(queue.done for queue in rehearsal.queues if queue.is_job)
            outcomes.append(Outcome(finished_s, outcome.drone_s * more))
        elif scale < largest:
            scale = min(scale * COARSER, largest)
        else:
            break
        effort += rehearsal.flights * len(rehearsal.queues)
    return outcomes
