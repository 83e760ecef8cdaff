"""How often jobs finish inside their estimate, on random emulated days. Flights are simulated.

The estimate's constants were chosen on seeds below 1,000. The default ones were kept apart.
"""

import argparse
import math
import time
from dataclasses import replace
from statistics import median, quantiles
from typing import NamedTuple

from ordered_jobs import Job, play

from scheduling.estimates.model.forecast import Forecast, as_planned, forecast
from scheduling.estimates.model.situation import SAMPLE, Backlog, Craft, Situation

NO_ANSWER = Forecast(math.nan, math.nan, math.nan)


class Trial(NamedTuple):
    job: Job
    situation: Situation
    told: Forecast
    wait_s: float
    cpu_s: float
    is_first: bool  # at the order, and not later on the job's page

    @property
    def is_inside(self):
        return self.told.earliest_s <= self.wait_s <= self.told.latest_s


def backlog(app, tasks):
    return Backlog(app, tasks[:: math.ceil(len(tasks) / SAMPLE)], len(tasks))


def situation_of(day, job, moment, now_s):
    problem, places = moment.problem, job.places
    app_of = {task.id: task.app for task in problem.tasks}
    kinds = [kind for kind in day.fleets for _ in range(kind.vehicles)]
    fleet = []
    for vehicle, kind in zip(problem.vehicles, kinds, strict=True):
        sortie = kind.battery.from_ground(1.0, 0.0)._asdict()
        rested = kind.battery.fitted_to(replace(vehicle, start=kind.base, **sortie), charging_s=0)
        stops = moment.routes[vehicle.id].stops
        apps = (app_of[stop.task] for stop in stops if stop.task in app_of)
        fleet.append(Craft(rested, vehicle, next(apps, None)))
    if not (own := [task for task in problem.tasks if task.at in places]):
        return None  # all that is left has been promised
    others = {
        app.id: [task for task in problem.tasks if task.app == app.id and task.at not in places]
        for app in problem.apps
    }
    return Situation(
        fleet=fleet,
        apps=problem.apps,
        job=backlog(job.app, own),
        others=[backlog(app, tasks) for app, tasks in others.items() if tasks],
        alpha=problem.alpha,
        discount=day.settings.discount,
        interval_s=day.settings.interval_s,
        next_round_s=moment.time_s - now_s,
        travel=problem.travel,
    )


def planned_end_s(day, moment, tasks):
    """None unless the round before planned all of them."""
    starts_s = {stop.task: stop.start_s for route in moment.routes.values() for stop in route.stops}
    if all(task.id in starts_s for task in tasks):
        return max(starts_s[task.id] + task.service_s for task in tasks) - day.settings.interval_s
    return None


def trials_of(day, jobs):
    for job in jobs:
        for number, moment in enumerate(job.moments[:4]):
            now_s = moment.time_s if number else job.ordered_s
            if situation := situation_of(day, job, moment, now_s):
                began = time.process_time()
                ends_s = planned_end_s(day, moment, situation.job.tasks)
                told = as_planned(ends_s) if ends_s else forecast(situation) or NO_ANSWER
                cpu_s = time.process_time() - began
                yield Trial(job, situation, told, job.finished_s - now_s, cpu_s, not number)


def line(name, trials):
    told = [trial for trial in trials if trial.told is not NO_ANSWER]
    inside, late = (
        sum(trial.is_inside for trial in told),
        sum(trial.wait_s > trial.told.latest_s for trial in told),
    )
    width = median((each.told.latest_s - each.told.earliest_s) / each.wait_s for each in told)
    wait_min, count = median(trial.wait_s for trial in trials) / 60, len(trials)
    print(f"{name:34}{count:6}{inside / count:8.1%}{late / count:8.1%}{width:8.2f}{wait_min:8.0f}")


def report(trials):
    first = [trial for trial in trials if trial.is_first]

    def has_rivals(trial):
        return any(each.app != trial.job.app for each in trial.situation.others)

    groups = {
        "all, when ordered": lambda trial: True,
        "  no other work": lambda trial: not trial.situation.others,
        "  beside other tenants": has_rivals,
        "  beside the app's own job": lambda t: any(b.app == t.job.app for b in t.situation.others),
        "  lanes": lambda trial: trial.job.requests[0].end,
        "  promised in under 30 min": lambda trial: trial.told.latest_s < 1800,
        "  promised in over 2 h": lambda trial: trial.told.latest_s > 7200,
    }
    print(f"{'':34}{'jobs':>6}{'inside':>8}{'later':>8}{'width':>8}{'min':>8}  (medians)")
    for name, belongs in groups.items():
        if any(map(belongs, first)):
            line(name, list(filter(belongs, first)))
    line("on the page, 30 to 90 min later", [trial for trial in trials if not trial.is_first])
    costs = [trial.job.drone_s / trial.told.drone_s for trial in first if trial.job.drone_s]
    low, *_, high = quantiles(costs, n=10)
    print(
        f"Drone time over its estimate: {median(costs):.2f}; 8 in 10 from {low:.2f} to {high:.2f}"
    )
    cpu_ms = sorted(1000 * trial.cpu_s for trial in trials)
    print(f"CPU for an estimate: {median(cpu_ms):.0f} ms, and at most {cpu_ms[-1]:.0f} ms")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--days", type=int, default=150)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.days)
    report([trial for seed in seeds for trial in trials_of(*play(seed))])


if __name__ == "__main__":
    main()
