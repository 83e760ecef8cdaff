"""Random problems that mix every constraint, and brute force to judge their plans by."""

import math
import random
from dataclasses import replace
from itertools import permutations, product

import numpy as np

from scheduling.engine.distances import travel_s
from scheduling.engine.problem import App, Problem, Task, Travel, Vehicle
from scheduling.engine.solvers.native.workbench import tours_of


def random_problem(seed, tasks=25, vehicles=3, apps=3, kind=None, promises=True):
    chance = random.Random(seed)
    kind = kind or chance.choice(["planar", "geodesic", "matrix"])
    table = [[chance.choice([1, 10, 60]) * chance.random() for _ in range(8)] for _ in range(8)]

    def place():
        x, y = chance.uniform(0, 60), chance.uniform(0, 60)
        places = {"planar": (x, y), "geodesic": (-71 + x / 82_000, 42 + y / 111_000)}
        return places.get(kind) or chance.randrange(8)

    def sometimes(rate, **fields):
        return fields if chance.random() < rate else {}

    fleet = [
        Vehicle(
            f"v{number}",
            place(),
            chance.choice([1, 2]),
            capacity=chance.choice([1, 2, 3]),
            **sometimes(0.4, available_s=chance.uniform(0, 40)),
            **sometimes(0.6, home=place(), return_by_s=chance.uniform(40, 160)),
            **sometimes(0.6, sensors=frozenset({"camera"})),
        )
        for number in range(vehicles)
    ]

    limits = random.Random(-seed)
    fleet = [replace(v, work=limits.choice(["any"] * 6 + ["deliveries", "sensing"])) for v in fleet]

    def task(number):
        opens = chance.uniform(0, 90)
        fields = sometimes(0.3, earliest_s=opens, latest_s=opens + chance.uniform(0, 40))
        fields |= sometimes(0.2, sensors=frozenset({"camera"}))
        fields |= sometimes(0.3, dropoff=place(), load=chance.choice([0.5, 1, 2]))
        if promises and chance.random() < 0.12:
            fields["pinned"] = chance.choice(fleet).id
            fields["onboard"] = "dropoff" in fields and chance.random() < 0.6
        if "dropoff" in fields and limits.random() < 0.5:
            fields["dropoff_latest_s"] = limits.uniform(10, 100)
        service_s, value = chance.choice([0, 5, 12]), chance.choice([1, 1, 3])
        return Task(f"t{number}", f"a{number % apps}", place(), service_s, value, **fields)

    return Problem(
        horizon_s=chance.choice([60, 120]),
        alpha=chance.choice([0, 0.5, 1, 5, 100]),
        apps=[App(f"a{n}", chance.choice([1, 2]), chance.choice([0, 4])) for n in range(apps)],
        vehicles=fleet,
        tasks=[task(number) for number in range(tasks)],
        travel=Travel(kind, table if kind == "matrix" else None),
    )


def with_lanes(problem, seed):
    """About half of its visits become lanes, each ending at another task's place."""
    chance = random.Random(seed)

    def lane(task):
        end = chance.choice(problem.tasks).at
        stays = task.dropoff is not None or end == task.at or chance.random() < 0.4
        return task if stays else replace(task, end=end)

    return replace(problem, tasks=list(map(lane, problem.tasks)))


def with_wind(problem, seed):
    """Up to 0.85 of the slowest vehicle's speed."""
    chance = random.Random(seed)
    wind_mps = (chance.uniform(-0.6, 0.6), chance.uniform(-0.6, 0.6))
    return replace(problem, travel=replace(problem.travel, wind_mps=wind_mps))


def stops_of(task):
    kinds = ["visit"] if task.dropoff is None else ["pickup", "dropoff"][task.onboard :]
    return [(task, kind) for kind in kinds]


def holds(problem, vehicle, stops):
    """Whether `vehicle` can make these (task, kind) stops in this order, lanes either way."""
    ways = [[(t.at,)] if t.end is None else [(t.at, t.end), (t.end, t.at)] for t, _ in stops]
    return any(_holds(problem, vehicle, stops, chosen) for chosen in product(*ways))


def _holds(problem, vehicle, stops, ways):
    place, now = vehicle.start, vehicle.available_s
    load = sum(task.load for task in problem.tasks if task.onboard and task.pinned == vehicle.id)
    for index, (task, kind) in enumerate(stops):
        way = (task.dropoff,) if kind == "dropoff" else ways[index]
        now += travel_s(problem.travel, vehicle.speed_mps, place, way[0])
        if kind == "dropoff":
            load -= task.load
            if not task.onboard and (task, "pickup") not in stops[:index]:
                return False
            if now > task.dropoff_latest_s:
                return False
        else:
            now, load = max(now, task.earliest_s), load + task.load * (kind == "pickup")
            if now > task.latest_s or (kind == "pickup" and load > vehicle.capacity):
                return False
        if task.pinned not in (None, vehicle.id) or not task.sensors <= vehicle.sensors:
            return False
        if vehicle.work == ("deliveries" if task.dropoff is None else "sensing"):
            return False
        place = way[-1]
        now += task.service_s + travel_s(problem.travel, vehicle.speed_mps, *way)
    if stops and vehicle.home is not None:
        way_home = travel_s(problem.travel, vehicle.speed_mps, place, vehicle.home)
        if now + way_home > vehicle.return_by_s:
            return False
    return now <= problem.horizon_s or not stops


def tasks_that_still_fit(problem, plan):
    tasks = {task.id: task for task in problem.tasks}
    for vehicle, route in zip(problem.vehicles, plan.routes, strict=True):
        stops = [(tasks[stop.task], stop.kind) for stop in route.stops]
        for name in plan.unserved:
            first, *second = stops_of(tasks[name])
            for i in range(len(stops) + 1):
                for j in range(i, len(stops) + 1 if second else i + 1):
                    if holds(
                        problem, vehicle, [*stops[:i], first, *stops[i:j], *second, *stops[j:]]
                    ):
                        yield name


def every_plan(problem):
    """Each vehicle's stops, once for every way of sharing out the tasks that can be flown."""
    orders = {}

    def order(vehicle, tasks):
        if (vehicle, tasks) not in orders:
            stops = [stop for task in tasks for stop in stops_of(task)]
            flyable = (each for each in permutations(stops) if holds(problem, vehicle, each))
            orders[vehicle, tasks] = next(flyable, None)
        return orders[vehicle, tasks]

    for owners in product([None, *problem.vehicles], repeat=len(problem.tasks)):
        shared_out = list(zip(problem.tasks, owners, strict=True))
        routes = [
            order(vehicle, tuple(task for task, owner in shared_out if owner is vehicle))
            for vehicle in problem.vehicles
        ]
        if None not in routes:
            yield routes


def allocation_of(problem, routes):
    served = {task for route in routes for task, _ in route}
    return tuple(sum(t.value for t in served if t.app == app.id) for app in problem.apps)


class ExactSolver:
    """For problems of visits only."""

    def __init__(self, problem):
        self.plans = {
            allocation_of(problem, routes): [
                [problem.tasks.index(task) for task, _ in route] for route in routes
            ]
            for routes in every_plan(problem)
        }
        self.allocations = np.array(list(self.plans), dtype=float)
        self.answers = []

    def solve(self, model, weights, start, budget, seed):
        self.answers.append(max(self.plans, key=lambda each: math.fsum(weights * each)))
        return tours_of(model, self.plans[self.answers[-1]])


def cluster(app, centre, radius_m, count=40, seed=0, **fields):
    chance = random.Random(f"{app} {seed}")
    offsets = [(chance.uniform(-1, 1), chance.uniform(-1, 1)) for _ in range(count)]
    places = [(centre[0] + x * radius_m, centre[1] + y * radius_m) for x, y in offsets]
    return [Task(f"{app}-{n}", app, at, 10, **fields) for n, at in enumerate(places)]


def round_trips(tasks, vehicles=2, horizon_s=900, **fields):
    origin = (0.0, 0.0)
    fleet = [Vehicle(f"v{n}", origin, 10, 0, origin, horizon_s) for n in range(vehicles)]
    apps = [App(name) for name in dict.fromkeys(task.app for task in tasks)]
    return Problem(horizon_s, apps, fleet, tasks, travel=Travel("planar"), **fields)
