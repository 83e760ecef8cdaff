"""Simulated fleets on the real platform and a clock of their own: do drones keep apart and above
the ground, and what does that cost? docs/separation.md has the figures."""

import argparse
import gc
import random
import time
from collections import Counter
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
from private_database import private_database

STEP_S = 60  # between reports and looks; live it is 2 s, so this is the harder test
PERIOD_S = 300  # between rounds, and between changes of tasks and weather
WIND_MPS = 5
OPEN_FOR_EACH_DRONE = 12
ACROSS_M, ABOVE_M = 15, 5  # an encounter


class Town:
    """Bases 2 km apart, and three apps that always want more than the fleet can do."""

    def __init__(self, sim, drones, bases, seed):
        from fleet.geometry import to_point
        from tests.support.world import make_app, make_drone, near

        self.sim, self.dice, self.region = sim, random.Random(seed), sim.region
        self.wanted = OPEN_FOR_EACH_DRONE * drones
        self.centres = [
            (2000 * ((n + 1) % 4 - 1), 2000 * ((n // 4 + 1) % 3 - 1)) for n in range(bases)
        ]
        for number, centre in enumerate(self.centres[1:], start=2):
            self.region.bases.create(name=f"base {number}", location=to_point(near(*centre)))
        homes = list(self.region.bases.all())
        self.drones = [
            make_drone(self.region, name=f"d{n:03}", base=homes[n % bases]) for n in range(drones)
        ]
        sim.fly(0)
        self.apps = [make_app(self.region) for _ in range(3)]
        self.streets = [self.somewhere() for _ in range(3 * bases)]
        self.keys = iter(range(10**9))
        sim.set_policy(interval_s=PERIOD_S, horizon_s=1200, budget_s=1)

    def somewhere(self, centre=None, reach_m=1300):
        centre = centre or self.dice.choice(self.centres)
        return tuple(each + self.dice.uniform(-reach_m, reach_m) for each in centre)

    def top_up(self):
        """Scattered visits, inspections at 30 m that crowd into a few streets, and deliveries."""
        from fleet.geometry import to_point
        from scheduling.models import Task
        from tests.support.world import near

        low = {"altitude_m": 30, "properties": {"altitude_above": "ground"}}
        dice, tasks = self.dice, []
        for app, part in zip(self.apps, (0.5, 0.35, 0.15), strict=True):
            waiting = app.tasks.filter(status__in=Task.OPEN).count()
            for _ in range(round(part * self.wanted) - waiting):
                at, fields = self.somewhere(), {"service_s": dice.choice([20, 60, 180])}
                if app is self.apps[1]:
                    at, fields = self.somewhere(dice.choice(self.streets), 200), fields | low
                elif app is self.apps[2]:
                    dropoff = to_point(near(*self.somewhere(at, 600)))
                    fields = low | {"altitude_m": 5, "service_s": 15, "dropoff": dropoff}
                fields |= {"key": str(next(self.keys)), "created_at": self.sim.in_s(0)}
                tasks.append(Task(app=app, location=to_point(near(*at)), **fields))
        Task.across_tenants.bulk_create(tasks)

    def make_trouble(self, period, seed):
        from mobius_operations import commands
        from tests.support.world import box

        dice, region = self.dice, self.region
        self.sim.set_conditions(
            wind_mps=dice.choice([WIND_MPS, dice.uniform(0, WIND_MPS)]),
            wind_from_deg=dice.uniform(0, 360),
            failure_rate=0.02,
            link_losses_per_hour=0.5,
            link_loss_s=dice.choice([30, 150, 400]),
            seed=seed,
        )
        if period % 60 == 20:
            commands.recall_all(region=region, user=None)
        elif period % 6 == 2:
            commands.recall(drone=dice.choice(self.drones), user=None)
        elif period % 6 == 3:
            commands.resume_all(region=region, user=None)
        if period % 12 == 4:  # every sixth closes a base
            east, north = self.centres[0] if period % 72 == 40 else self.somewhere()
            area = box(east - 200, north - 200, east + 200, north + 200)
            region.zones.create(name=f"zone {period}", area=area, ends_at=self.sim.in_s(1800))

    def completed(self):
        return sum(app.tasks.filter(status="completed").count() for app in self.apps)


def fly(drones, bases, hours, seed, *, wind=False, trouble=False, hilly=False, **region_fields):
    from tests.support.simulation import simulation
    from tests.support.terrain import give_terrain, hills
    from tests.support.tracks import tracks_of

    with simulation(max_wind_mps=WIND_MPS * (wind or trouble), **region_fields) as sim:
        if hilly:
            give_terrain(sim.region, hills())
        sim.set_conditions(wind_mps=0.6 * WIND_MPS * wind)
        town = Town(sim, drones, bases, seed)
        if trouble:  # it causes as many rounds again
            sim.set_policy(interval_s=2 * PERIOD_S)
        periods = round(hours * 3600 / PERIOD_S)
        for period in range(periods):
            town.top_up()
            if trouble:
                town.make_trouble(period, seed)
            sim.run(PERIOD_S, step_s=STEP_S)
            if period % 12 == 11:
                print(f"hour {period // 12 + 1}: {town.completed()} tasks", flush=True)
            if trouble and period % 72 == 71 and period + 1 < periods:
                report(town, tracks_of(sim.region, since=sim.in_s(-6 * 3600)))
        return town


def encounters_in(tracks):
    from tests.support.tracks import distances_m

    too_close = (each < ACROSS_M for each in distances_m(tracks, ABOVE_M))
    return sum(int((np.diff(each, prepend=0) == 1).sum()) for each in too_close)


def report(town, tracks):
    from fleet.models import Mission
    from tests.support.tracks import nearest_m

    hours = sum(np.diff(track[:, 0]) @ track[:-1, 4] for track in tracks) / 3600
    encounters, least_m = encounters_in(tracks), nearest_m(tracks, ABOVE_M)
    changes = Counter(
        "no way" if "No clear" in subject else "gave way"
        for subject in town.region.changes.values_list("subject", flat=True)
        if "was to come near" in subject
    )
    print(
        f"{hours:.1f} flying hours, {town.completed()} tasks, {town.region.rounds.count()} rounds, "
        f"{Mission.objects.filter(drone__region=town.region).count()} missions\n"
        f"{encounters} encounters; nearest {least_m:.1f} m; {dict(changes)}; "
        f"least battery {min(track[:, 5].min() for track in tracks):.1%}"
    )
    return encounters


def day(options):
    from tests.support.tracks import tracks_of

    fields = {"apart_m": 0} if options.off else {}
    town = fly(20, 2, options.hours or 24, options.seed, trouble=True, **fields)
    return report(town, tracks_of(town.region, keep=options.tracks)) > 0


def hilly(options):
    """The ground is taken from the sample itself, not from the stored model."""
    from tests.support.terrain import hills
    from tests.support.tracks import clearances_m, tracks_of

    town = fly(6, 2, options.hours or 4, options.seed, trouble=True, hilly=True)
    tracks = tracks_of(town.region, keep=options.tracks)
    least_m, most_m = clearances_m(tracks, hills())
    print(f"above the ground: at least {least_m:.1f} m on legs, at most {most_m:.1f} m")
    return report(town, tracks) > 0 or least_m < 30 or most_m > 120


def cost(options):
    from tests.support.tracks import tracks_of

    rows = []
    for drones, bases, hours in ((5, 1, 8), (20, 2, 4)):
        run = drones, bases, options.hours or hours, options.seed
        towns = [fly(*run, wind=options.wind, apart_m=apart_m) for apart_m in (0, 30)]
        before, after = (town.completed() for town in towns)
        met = " and ".join(str(encounters_in(tracks_of(town.region))) for town in towns)
        rows.append(f"| {drones} | {before} | {after} | {1 - after / before:.1%} | {met} |")
    print("| drones | tasks without | with | cost | encounters |", *rows, sep="\n")


def emulated_cost(options):
    """Far quicker than `cost`, so it can take more seeds. No task has an altitude of its own."""
    from scheduling.emulation.apps import Renewing, Request
    from scheduling.emulation.emulator import emulate
    from scheduling.emulation.scenario import Customer, Fleet, Scenario, Settings
    from scheduling.engine.problem import Travel
    from scheduling.engine.rules.battery import Battery
    from scheduling.separation.volumes import Minima

    def customer(name, dice, count):
        east, north, reach_m = (
            dice.uniform(0, 2000),
            dice.uniform(-800, 800),
            dice.uniform(300, 1000),
        )
        places = [
            (east + dice.gauss(0, reach_m / 2), north + dice.gauss(0, reach_m / 2))
            for _ in range(count)
        ]
        requests = [Request(str(n), at, 30) for n, at in enumerate(places)]
        return Customer(name, lambda: Renewing(requests), lambda *_: {}, name)

    def tasks_done(drones, bases, seed, minima):
        dice, battery = random.Random(seed), Battery(1500, 0.2, 1800, 20, 40)
        fleet, *others = (
            Fleet(drones // bases, (2000.0 * n, 0.0), 12, battery=battery) for n in range(bases)
        )
        apps = [customer(name, dice, 5 * drones) for name in "abc"]
        settings = Settings(alpha=1, horizon_s=1200, iterations=60)
        scenario = Scenario(
            "", 3600 * (options.hours or 3), settings, fleet, apps, Travel("planar")
        )
        run = emulate(replace(scenario, seed=seed, other_fleets=others, separation=minima))
        return len(run.completions)

    print("| drones | seed | tasks without | with | cost |")
    for seed in range(options.seed, options.seed + 3):
        for drones, bases in ((5, 1), (20, 2)):
            before, after = (tasks_done(drones, bases, seed, minima) for minima in (None, Minima()))
            print(
                f"| {drones} | {seed} | {before} | {after} | {1 - after / before:.1%} |", flush=True
            )


def large_round(options):
    """A fleet of 200: its first round, and one that replans those in the air.

    Times are this process's CPU time. Leaving out the database's makes the step's part larger.
    """
    from django.db import connection

    from fleet import missions
    from scheduling.rounds.clearance import Clearance
    from scheduling.rounds.runner import run_round
    from tests.support.simulation import simulation
    from tests.support.world import box

    spent = Counter()

    def time_calls(owner, name):
        function = getattr(owner, name)

        def timed(*arguments, **keywords):
            spent[name] -= time.process_time()
            result = function(*arguments, **keywords)
            spent[name] += time.process_time()
            return result

        setattr(owner, name, timed)

    # Missions are fitted once and stored with or without separation. The rest is the step.
    for owner, name in ((Clearance, "give"), (Clearance, "_holds"), (missions, "issue")):
        time_calls(owner, name)
    with simulation(area=box(-4500, -4500, 6500, 4500)) as sim:
        town = Town(sim, 200, 10, options.seed)
        sim.set_policy(interval_s=60, budget_s=options.budget)
        sim.plan()  # with no tasks, so that the airspace is known
        town.top_up()
        print("| round | tasks planned | missions issued | round | separation | part |", flush=True)
        for name in ("take-off", "in the air"):
            sim.fly(60)
            with connection.cursor() as cursor:
                cursor.execute("ANALYZE")  # as a database that has run for a minute would have
            spent.clear()
            began = time.process_time()
            round_ = run_round(sim.region.pk)
            round_s = time.process_time() - began
            step_s = spent["give"] - spent["_holds"] - spent["issue"]
            issued = sum(d.missions.filter(created_at=sim.in_s(0)).count() for d in town.drones)
            cells = f"{round_s:.1f} s | {step_s:.2f} s | {step_s / round_s:.0%}"
            print(f"| {name} | {round_.planned_tasks} | {issued} | {cells} |", flush=True)


if __name__ == "__main__":
    parts = {
        "day": day,
        "hills": hilly,
        "cost": cost,
        "emulated": emulated_cost,
        "round": large_round,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--hours", type=float, help="in place of the part's own")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--tracks", type=Path, help="day, hills: keep the tracks in this file")
    parser.add_argument("--off", action="store_true", help="day: without separation")
    parser.add_argument("--wind", action="store_true", help="cost: 3 m/s, planned for 5")
    parser.add_argument("--budget", type=float, default=1, help="round: seconds to plan")
    arguments = parser.parse_args()
    with nullcontext() if arguments.part == "emulated" else private_database():
        from scheduling.engine.warm_up import warm_up

        warm_up()
        gc.freeze()  # or every collection walks all of numba and Django
        failed = parts[arguments.part](arguments)
    raise SystemExit(bool(failed))
