"""OR-Tools and PyVRP on a team-orienteering problem, each set up for it and called directly.

Their clocks start after their models are built. Both get whole numbers, with travel rounded up so
that their routes hold, and prizes that outweigh any detour.
"""

import math
import warnings
from itertools import pairwise

import numpy as np
import pyvrp
from ortools.constraint_solver import pywrapcp, routing_enums_pb2
from pyvrp.stop import MaxRuntime

from scheduling.engine.distances import travel_s

TICKS = 10**6  # about, to the longest route


class Whole:
    """Places are the tasks, then the start, then the end."""

    def __init__(self, problem):
        self.problem, self.tasks, vehicle = problem, problem.tasks, problem.vehicles[0]
        self.rate = 10 ** math.ceil(math.log10(TICKS / problem.horizon_s))
        places = [*(task.at for task in self.tasks), vehicle.start, vehicle.home]
        self.seconds = np.array(
            [[travel_s(problem.travel, 1, a, b) for b in places] for a in places]
        )
        self.ticks = np.ceil(self.seconds * self.rate - 1e-6).astype(np.int64)
        self.limit = round(problem.horizon_s * self.rate)
        self.services = [round(task.service_s * self.rate) for task in self.tasks]
        self.windows = [
            (round(t.earliest_s * self.rate), round(min(t.latest_s, problem.horizon_s) * self.rate))
            for t in self.tasks
        ]

    def prizes(self, routes_a_task):
        """An average task is worth that many whole routes of travel."""
        mean = np.mean([task.value for task in self.tasks])
        return [round(task.value / mean * routes_a_task * self.limit) for task in self.tasks]

    def score(self, routes):
        """Timed again from the problem. A route that does not hold scores nothing."""
        total, start = 0.0, len(self.tasks)
        for route in filter(None, routes):
            now, in_time = 0.0, True
            for before, at in pairwise([start, *route]):
                now = max(now + self.seconds[before, at], self.tasks[at].earliest_s)
                in_time &= now <= self.tasks[at].latest_s + 1e-6
                now += self.tasks[at].service_s
            if (
                in_time
                and now + self.seconds[route[-1], start + 1] <= self.problem.horizon_s + 1e-6
            ):
                total += sum(self.tasks[at].value for at in route)
        return total


def or_tools(problem, seconds, routes_a_task=10.0):
    whole, count, vehicles = Whole(problem), len(problem.tasks), len(problem.vehicles)
    ends = [count] * vehicles, [count + 1] * vehicles
    manager = pywrapcp.RoutingIndexManager(count + 2, vehicles, *ends)
    routing = pywrapcp.RoutingModel(manager)
    times = whole.ticks + np.array([*whole.services, 0, 0])[:, None]
    routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(whole.ticks.tolist()))
    waits = whole.limit if any(opens for opens, _ in whole.windows) else 0
    routing.AddDimension(
        routing.RegisterTransitMatrix(times.tolist()), waits, whole.limit, True, "t"
    )
    for task, prize in enumerate(whole.prizes(routes_a_task)):
        index = manager.NodeToIndex(task)
        routing.AddDisjunction([index], prize)
        routing.GetDimensionOrDie("t").CumulVar(index).SetRange(*whole.windows[task])
    options = pywrapcp.DefaultRoutingSearchParameters()
    options.first_solution_strategy = (
        routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    )
    options.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    options.time_limit.FromMilliseconds(int(seconds * 1000))
    found, routes = routing.SolveWithParameters(options), []
    for vehicle in range(vehicles if found else 0):
        index = routing.Start(vehicle)
        routes.append([])
        while not routing.IsEnd(index := found.Value(routing.NextVar(index))):
            routes[-1].append(manager.IndexToNode(index))
    return whole.score(routes)


def py_vrp(problem, seconds, routes_a_task=1.0):
    whole, count = Whole(problem), len(problem.tasks)
    clients = [
        pyvrp.Client(
            task,
            service_duration=whole.services[task],
            tw_early=whole.windows[task][0],
            tw_late=whole.windows[task][1],
            prize=prize,
            required=False,
        )
        for task, prize in enumerate(whole.prizes(routes_a_task))
    ]
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in range(count + 2)],
        clients,
        [pyvrp.Depot(count), pyvrp.Depot(count + 1)],
        [pyvrp.VehicleType(len(problem.vehicles), end_depot=1, tw_late=whole.limit)],
        [whole.ticks],
        [whole.ticks],
    )
    with warnings.catch_warnings(action="ignore"):
        best = pyvrp.solve(data, MaxRuntime(seconds), collect_stats=False).best
    return whole.score([[a.idx for a in route if a.is_client()] for route in best.routes()])
