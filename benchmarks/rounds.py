"""Whole max-min rounds on generated cities: the paper's sizes, very large ones, and with zones."""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from statistics import mean

import numpy as np

from scheduling.engine import plan_round
from scheduling.engine.airspace import Airspace
from scheduling.engine.problem import App, Problem, Task, Vehicle
from scheduling.engine.warm_up import warm_up

CENTRE = np.array([-71.11, 42.36])
DEGREES_A_METRE = 1 / np.array([82_170, 111_195])
# Apps, tasks, vehicles and minutes, from the paper's runtime table.
PAPER = [(2, 100, 2, 10), (3, 150, 3, 15), (4, 200, 4, 15), (6, 567, 6, 90), (6, 999, 6, 90)]
PAPER += [(6, 567, 24, 90), (6, 999, 24, 90)]


def place(metres):
    return tuple((CENTRE + metres * DEGREES_A_METRE).tolist())


def city(apps, tasks, vehicles, minutes, seed=0, bases=1):
    """Each app has a cluster. Service takes long enough that the fleet cannot do all."""
    random, horizon_s = np.random.default_rng(seed), minutes * 60.0
    reach_m = min(horizon_s * 2.0, 6000) * np.sqrt(bases)
    centres = random.uniform(-reach_m, reach_m, (apps, 2)) * 0.75
    spreads = random.uniform(0.15, 0.4, apps) * reach_m
    service_s = max(10.0, 0.9 * vehicles * horizon_s / tasks)
    homes = [place(random.uniform(-1, 1, 2) * reach_m * (bases > 1)) for _ in range(bases)]
    owners = np.arange(tasks) % apps
    places = centres[owners] + random.normal(size=(tasks, 2)) * spreads[owners, None]
    return Problem(
        horizon_s,
        [App(str(app)) for app in range(apps)],
        [
            Vehicle(str(n), homes[n % bases], 10, 0, homes[n % bases], horizon_s)
            for n in range(vehicles)
        ],
        [Task(str(n), str(n % apps), place(at), service_s) for n, at in enumerate(places)],
    )


def worst_and_total(job):
    problem, options = job
    allocation = plan_round(problem, **options).allocation.values()
    return min(allocation), sum(allocation)


def paper(options):
    print("| apps, tasks, vehicles, minutes | worst app | total | OR-Tools: worst | total |")
    with ProcessPoolExecutor(options.jobs) as pool:
        peer = {"seconds": options.peer_factor, "solver": "ortools"}
        theirs = pool.map(worst_and_total, [(city(*size), peer) for size in PAPER])
        for size, (peer_worst, peer_total) in zip(PAPER, theirs, strict=True):
            jobs = [(city(*size), {"seconds": 1, "seed": seed}) for seed in range(5)]
            spans = (
                f"{min(x)}–{max(x)}" for x in zip(*pool.map(worst_and_total, jobs), strict=True)
            )
            cells = [", ".join(map(str, size)), *spans, peer_worst, peer_total]
            print("|", " | ".join(map(str, cells)), "|", flush=True)


def large_round(tasks, seconds, solver):
    problem = city(100, tasks, 500, 15, bases=20)
    problem = replace(problem, tasks=[replace(task, service_s=30) for task in problem.tasks])
    warm_up()
    began = time.perf_counter()
    plan = plan_round(problem, seconds=seconds, solver=solver)
    taken, served = time.perf_counter() - began, plan.allocation.values()
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    cells = f"{taken:.1f} s | {megabytes:.0f} MB | {sum(served):,} | {min(served)}"
    return f"| {tasks:,} | {solver} | {seconds:g} s | {cells} |"


def large(options):
    print("| tasks | solver | budget | taken | peak memory | total | worst app |")
    runs = [(10_000, 30, "native"), (10_000, 30, "ortools")]
    for run in runs + [(tasks, 0.001, "native") for tasks in (10_000, 30_000, 100_000)]:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            print(fresh.submit(large_round, *run).result(), flush=True)


def zones(options):
    """Quality is the worst app's tasks, as a part of the best that any run finds on that map."""
    budgets, qualities = (0.125, 0.25, 0.5, 1, 2), {False: [], True: []}
    for seed in range(3):
        problem, random = city(4, 1000, 10, 30, seed), np.random.default_rng(seed)
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
        spots = np.array([task.at for task in problem.tasks[:50]])
        spots = (spots - CENTRE) / DEGREES_A_METRE + random.normal(0, 300, (50, 2))
        rings = [
            [place(at) for at in spot + corners * random.uniform(40, 140, 2)] for spot in spots
        ]
        airspace = Airspace(rings)
        tasks = [replace(task, at=airspace.nearest_allowed(task.at)) for task in problem.tasks]
        home = airspace.nearest_allowed(problem.vehicles[0].start)
        fleet = [replace(each, start=home, home=home) for each in problem.vehicles]
        for zoned in qualities:
            on_map = replace(problem, tasks=tasks, vehicles=fleet, no_fly=rings if zoned else ())
            worst = [
                [worst_and_total((on_map, {"seconds": s, "seed": n}))[0] for n in range(2)]
                for s in budgets
            ]
            best = max(np.max(worst), worst_and_total((on_map, {"seconds": 5}))[0])
            qualities[zoned].append(np.mean(worst, axis=1) / best)
    print("| budget |", " | ".join(f"{each:g} s" for each in budgets), "|")
    for zoned, rows in qualities.items():
        cells = " | ".join(f"{mean(column):.1%}" for column in zip(*rows, strict=True))
        print(f"| {'50 zones' if zoned else 'no zones'} | {cells} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["paper", "large", "zones"])
    parser.add_argument("--peer-factor", type=float, default=30, help="times our time")
    parser.add_argument("--jobs", type=int, default=1, help="rounds at once, a core each")
    arguments = parser.parse_args()
    warm_up()
    {"paper": paper, "large": large, "zones": zones}[arguments.part](arguments)
