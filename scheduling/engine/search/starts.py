"""Quick plans for a solver to start from, and the two baselines that need no search."""

from collections.abc import Callable, Sequence

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.budget import Budget
from scheduling.engine.fairness.utility import Fairness
from scheduling.engine.model.layout import NONE, Model, Tours
from scheduling.engine.model.neighbours import with_neighbours
from scheduling.engine.plan import Route
from scheduling.engine.problem import Problem
from scheduling.engine.solvers import Solver
from scheduling.engine.solvers.native.steering import Steering
from scheduling.engine.solvers.native.workbench import Solution, Workbench, tours_of


def earlier_tours(
    problem: Problem, model: Model, routes: Sequence[Route], node_for: Callable[[int, float], int]
) -> Tours:
    """What still makes sense of an earlier plan. `node_for` takes a task and a time."""
    tasks = reversed(list(enumerate(problem.tasks))) if routes else ()
    numbers = {task.id: number for number, task in tasks}
    stops = {route.vehicle: route.stops for route in routes}
    dropoffs, taken, lists = model.nodes["dropoff"], set(), []
    for vehicle in problem.vehicles:
        nodes: dict[int, None] = {}
        for stop in stops.get(vehicle.id, ()):
            task = numbers.get(stop.task)
            if task in nodes and dropoffs[task] != NONE:
                nodes[int(dropoffs[task])] = None
            elif task is not None and task not in taken:
                nodes[node_for(task, stop.start_s)] = None
                taken.add(task)
        lists.append([n for n in nodes if dropoffs[n] == NONE or dropoffs[n] in nodes])
    return tours_of(model, lists)


def keep_promises(model: Model, earlier: Tours, solver: Solver, budget: Budget) -> Tours:
    """Routes with the promises alone, which every start builds on."""
    nodes = model.nodes.copy()
    nodes["open"] &= nodes["owner"] != NONE
    promises = model._replace(nodes=nodes)
    bench = Workbench(promises).load(earlier).fill()
    if not len(bench.waiting()):
        return bench.tours
    return solver.solve(with_neighbours(promises), np.ones(model.apps), bench.tours, budget, 0)


def greedy(model: Model, fairness: Fairness, start: Tours, seed: int) -> Solution:
    """The paper's return-on-investment heuristic: an app's weight falls with each task it gets."""
    bench = Workbench(model, seed).load(start)
    if fairness.alpha:
        Steering(fairness).steer(bench, bench.solution().allocation, 0.0)
    return bench.extend_greedily().reload().solution()


def one_app_each(
    model: Model, fairness: Fairness, start: Tours, apps: Array, seed: int
) -> list[Solution]:
    """Each vehicle in turn tries each of `apps` and takes the fairest. Gives the last one's tries.

    Annealing seldom moves a whole flight from one app to another.
    """
    model = model._replace(vehicles=model.vehicles.copy())
    bench, numbers, tries = Workbench(model, seed), np.arange(len(model.vehicles)), list[Solution]()
    for number in numbers:
        tries = []
        for app in apps:
            model.vehicles["only_app"][number] = app
            tries.append(bench.load(start).extend_greedily(numbers == number).reload().solution())
        model.vehicles["only_app"][number] = NONE
        start = max(tries, key=lambda each: fairness.rank(each.allocation)).tours
    return tries


def round_robin(model: Model, fairness: Fairness, start: Tours) -> Solution:
    least_served_first = np.argsort(fairness.history / fairness.shares, kind="stable")
    return Workbench(model).load(start).extend_by_turns(least_served_first).solution()


def dedicated(model: Model, fairness: Fairness, apps: Array) -> Model:
    """Each vehicle works for one of `apps`. They are divided by share, by Adams's method.

    With more apps than vehicles, those that have had least get one.
    """
    shares, levels = fairness.shares[apps], (fairness.history / fairness.shares)[apps]
    counts = np.zeros(len(apps), dtype=int)
    ties = levels if len(apps) > len(model.vehicles) else -shares
    for _ in model.vehicles:
        counts[np.lexsort((ties, counts / shares))[0]] += 1
    vehicles = model.vehicles.copy()
    vehicles["only_app"] = np.repeat(apps, counts)
    return model._replace(vehicles=vehicles)
