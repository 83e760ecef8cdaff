"""Random days on the emulator, on which tenants order jobs: the material of `estimates.py`."""

import math
import random
from dataclasses import dataclass, field
from functools import partial

from fleets import around

from scheduling.emulation.apps import Cycling, Once, Periodic, Renewing, Request
from scheduling.emulation.scenario import Customer, Fleet, Scenario, Settings
from scheduling.emulation.world import World
from scheduling.engine.plan import Route
from scheduling.engine.problem import Problem, Travel
from scheduling.engine.rules.battery import Battery

JOBS_A_DAY = 3
PATIENCE_S = 16 * 3600  # a job that takes longer counts as outside its range
ITERATIONS = 500
LOOK_EVERY_S = 1800


@dataclass(frozen=True)
class Moment:
    """What was known before a round was planned."""

    time_s: float
    problem: Problem
    routes: dict[str, Route]  # of the round before


@dataclass(eq=False)
class Job:
    app: str
    requests: list[Request]
    ordered_s: float
    moments: list[Moment] = field(default_factory=list)  # its first round, and every half hour
    finished_s: float = math.inf
    drone_s: float | None = None  # if its app had no other job

    @property
    def places(self):
        return {request.at for request in self.requests}


class Ordering:
    """An app that orders each of its jobs at its time."""

    def __init__(self, jobs):
        self.jobs = [(job.ordered_s, Once(job.requests)) for job in jobs]

    def interest_map(self, now_s, results):
        placed = (app for ordered_s, app in self.jobs if ordered_s <= now_s)
        return [request for app in placed for request in app.interest_map(now_s, results)]


def between(dice, low, high):
    """As likely in each doubling."""
    return math.exp(dice.uniform(math.log(low), math.log(high)))


def places(dice, count):
    centre, radius_m = around(dice, (0, 0), 2200), between(dice, 150, 1300)
    service_s = between(dice, 5, 90)
    return [
        Request(f"{centre} {n}", around(dice, centre, radius_m), service_s) for n in range(count)
    ]


def lanes(dice):
    (x, y), length_m = around(dice, (-300, -300), 1400), dice.uniform(150, 700)
    rows = [y + number * 25 for number in range(round(between(dice, 5, 50)))]
    return [Request(str(row), (x, row), end=(x + length_m, row)) for row in rows]


def standing_app(dice):
    kind = dice.choice([Renewing, Cycling, partial(Periodic, every_s=3600), Once])
    count = between(dice, 100, 500) if kind is Once else between(dice, 8, 80)
    return partial(kind, places(dice, round(count)))


def fleet(dice, most, base):
    battery = Battery(dice.uniform(1400, 2400), 0.2, between(dice, 400, 3600), 20, 40)
    return Fleet(dice.randint(1, most), base, dice.uniform(10, 16), battery=battery)


def random_day(seed):
    dice = random.Random(seed)
    fleets = [fleet(dice, 6, (0.0, 0.0))]
    if dice.random() < 0.4:
        fleets.append(fleet(dice, 3, around(dice, (0, 0), 1000)))
    alpha, interval_s = dice.choice([1, 1, 1, 2, 100]), dice.choice([180, 300, 300])
    settings = Settings(alpha, 0.98, interval_s, 900, iterations=ITERATIONS)

    makers = {f"app {number}": standing_app(dice) for number in range(dice.randint(0, 3))}
    jobs, ordered_s = [], 0.0
    for number in range(JOBS_A_DAY):
        ordered_s += dice.uniform(1800, 10_800)
        is_survey, is_same_firm = dice.random() < 0.2, dice.random() < 0.3
        requests = lanes(dice) if is_survey else places(dice, round(between(dice, 5, 300)))
        app = jobs[-1].app if jobs and is_same_firm else f"firm {number}"
        jobs.append(Job(app, requests, ordered_s))
        makers[app] = partial(Ordering, [job for job in jobs if job.app == app])
    apps = [
        Customer(name, make, lambda *_: {}, name, share=dice.choice([1, 1, 1, 2]))
        for name, make in makers.items()
    ]
    wind, travel = dice.uniform(0, 0.1), Travel("planar")
    day = Scenario(
        "day", math.inf, settings, fleets[0], apps, travel, wind, seed, other_fleets=fleets[1:]
    )
    return day, jobs


class WatchedWorld(World):
    def problem(self, now_s, **options):
        problem = super().problem(now_s, **options)
        self.moment = Moment(now_s, problem, dict(self.routes))
        return problem


def play(seed):
    """Gives the day's scenario, and its jobs as they went."""
    day, jobs = random_day(seed)
    world, unfinished = WatchedWorld(day), list(jobs)
    for number in range(math.ceil((jobs[-1].ordered_s + PATIENCE_S) / day.settings.interval_s)):
        world.play_round(number, "mobius")
        now, demand = world.moment, world.demand
        for job in [job for job in unfinished if job.ordered_s <= now.time_s]:
            places = job.places
            if not any(order.request.at in places for order in demand.open[job.app].values()):
                job.finished_s = max(
                    each.time_s for each in demand.completions if each.at in places
                )
                unfinished.remove(job)
            elif not job.moments or now.time_s >= job.moments[-1].time_s + LOOK_EVERY_S:
                job.moments.append(now)
        if not unfinished:
            break
    for more in range(number + 1, number + 3):  # for the way home
        world.play_round(more, "mobius")
    drone_s = world.drone_time((more + 1) * day.settings.interval_s)
    for job in jobs:
        if [each.app for each in jobs].count(job.app) == 1 and job not in unfinished:
            job.drone_s = drone_s[job.app]
    return day, jobs
