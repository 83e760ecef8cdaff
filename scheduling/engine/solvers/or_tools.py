"""OR-Tools' routing solver with guided local search, behind the solver protocol."""

import math
import time
from collections import defaultdict
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from scheduling.engine.airspace import way_table
from scheduling.engine.airspace.sight import Array
from scheduling.engine.budget import Budget
from scheduling.engine.model.layout import NONE, Model, Tours
from scheduling.engine.model.seconds import seconds_table
from scheduling.engine.solvers.native.workbench import Workbench, routes_of, tours_of

MAX_WAITING = 1000  # unserved tasks that one call considers, since its matrices are dense
MAX_CELLS = 20_000_000  # in all matrices; past it the warm start is all that can be had
BUILD_S_A_CELL = 1.5e-7
TICKS = 10**9  # to the longest route; its times and loads are whole numbers
TOP_PRIZE = 10**13
ITERATIONS_A_SOLUTION = 10
GIVE_UP_MS = 20  # for each iteration


class OrToolsSolver:
    def solve(self, model: Model, weights: Array, start: Tours, budget: Budget, seed: int) -> Tours:
        bench = Workbench(model, seed)
        bench.weigh(weights)
        before = bench.load(start).extend_greedily().reload().score()
        start, waiting = bench.tours, bench.waiting()
        if not len(waiting):
            return start
        routes = routes_of(model, start)
        nodes = _chosen_nodes(model, routes, waiting, weights, seed)
        cells = len(nodes) ** 2 * len(np.unique(model.vehicles[["pace", "spare"]]))
        if cells > MAX_CELLS or budget.less(cells * BUILD_S_A_CELL).spent:
            return start
        turned = bench.state.stops["place"] != model.nodes["place"]
        found = _Routing(model, nodes, weights).improve(routes, turned, budget)
        if found is None:
            return start
        # Loading drops what rounding to whole ticks let through.
        return bench.tours if bench.load(tours_of(model, found)).score() >= before else start


def _chosen_nodes(
    model: Model, routes: list[list[int]], waiting: Array, weights: Array, seed: int
) -> Array:
    nodes, served = model.nodes, np.array([node for route in routes for node in route], dtype=int)
    if len(waiting) > MAX_WAITING:
        appeal = nodes["worth"][waiting] * weights[nodes["app"][waiting]]
        appeal *= np.random.default_rng(seed).random(len(waiting))
        appeal *= 1 + 10 * np.isin(waiting, model.near[served, :8])
        appeal[nodes["owner"][waiting] != NONE] = math.inf
        waiting = waiting[np.argsort(-appeal)[:MAX_WAITING]]
    dropoffs = nodes["dropoff"][waiting]
    terminals = [model.vehicles["start"], model.vehicles["end"]]
    stops = np.concatenate([served, waiting, dropoffs[dropoffs != NONE]])
    lanes = stops[nodes["far"][stops] != nodes["place"][stops]]
    return np.concatenate([stops, lanes, *terminals])


def _ways(model: Model, places: Array) -> Array:
    if len(model.outward):
        return np.asarray(model.outward[np.ix_(places, places)])
    return way_table(model.ground._replace(spots=model.ground.spots[places]))


class _Routing:
    """Its nodes are positions in `chosen`, which ends with the vehicles' starts and ends.

    A lane is there twice, the second time turned round, and at most one of the two is served.
    """

    def __init__(self, model: Model, chosen: Array, weights: Array) -> None:
        self.model, self.chosen, self.nodes = model, chosen, model.nodes[chosen]
        self.positions: dict[int, list[int]] = defaultdict(list)
        for position, node in enumerate(chosen.tolist()):
            self.positions[node].append(position)
        twins = [each[1] for each in self.positions.values() if len(each) > 1]
        lanes = self.nodes[twins]
        self.nodes["place"][twins], self.nodes["far"][twins] = lanes["far"], lanes["place"]
        count = len(model.vehicles)
        self.stops = len(chosen) - 2 * count
        starts = list(range(self.stops, self.stops + count))
        ends = [start + count for start in starts]
        self.manager = pywrapcp.RoutingIndexManager(len(chosen), count, starts, ends)
        self.routing = pywrapcp.RoutingModel(self.manager)
        self.rate = TICKS / max(float(model.vehicles["limit"].max()), 1e-3)
        self.weights, self.time_price = weights, model.time_price * weights.min()
        self.prize_scale = self._add_prizes(weights)
        time_dimension = self._add_time()
        if model.deliveries:
            self._add_loads(time_dimension)

    def _ticks(self, seconds: float) -> int:
        return math.ceil(min(seconds * self.rate, 2 * TICKS))

    def _add_time(self) -> Any:
        routing, nodes, vehicles = self.routing, self.nodes, self.model.vehicles
        places, numbers = np.unique([nodes["place"], nodes["far"]], return_inverse=True)
        (entries, exits), ends = numbers.reshape(2, -1), self.stops + len(vehicles)
        ways = _ways(self.model, places)
        transits: dict[tuple[float, float], int] = {}
        kinds = vehicles[["pace", "spare"]].tolist()
        for pace, spare in set(kinds):
            between = seconds_table(self.model, kinds.index((pace, spare)), places, ways)
            seconds = between[np.ix_(exits, entries)]
            staying = nodes["service"] + np.where(entries == exits, 0, between[entries, exits])
            seconds[:, ends:] = np.maximum(seconds[:, ends:] - spare, 0)
            seconds[self.stops : ends, ends:] = 0  # a vehicle with no stops need not get home
            # Rounded down, so that a route which fits exactly is still a valid warm start.
            ticks = np.minimum((seconds + staying[:, None]) * self.rate, 2 * TICKS)
            transits[pace, spare] = routing.RegisterTransitMatrix(ticks.astype(np.int64).tolist())
        for vehicle, kind in enumerate(kinds):
            routing.SetArcCostEvaluatorOfVehicle(transits[kind], vehicle)
        waits = 2 * TICKS if nodes["earliest"].any() else 0
        routing.AddDimensionWithVehicleTransits(
            [transits[kind] for kind in kinds], waits, 2 * TICKS, False, "time"
        )
        dimension = routing.GetDimensionOrDie("time")
        for number, vehicle in enumerate(vehicles):
            available = max(self._ticks(min(vehicle["available"], vehicle["limit"])) - 1, 0)
            dimension.CumulVar(routing.Start(number)).SetValue(available)
            dimension.CumulVar(routing.End(number)).SetMax(self._ticks(vehicle["limit"]))
            if price := self.time_price * self.prize_scale / self.rate:
                free = self._ticks(vehicle["free_until"])
                dimension.SetCumulVarSoftUpperBound(routing.End(number), free, round(price))
        for position, node in enumerate(nodes[: self.stops]):
            index = self.manager.NodeToIndex(position)
            opens = max(self._ticks(node["earliest"]) - 1, 0)
            if opens or node["latest"] < math.inf:
                dimension.CumulVar(index).SetRange(opens, max(self._ticks(node["latest"]), opens))
            if haste := node["haste"] * self.weights[node["app"]] * self.prize_scale / self.rate:
                dimension.SetCumulVarSoftUpperBound(index, 0, round(haste))
        return dimension

    def _add_loads(self, time_dimension: Any) -> None:
        routing, nodes, vehicles = self.routing, self.nodes, self.model.vehicles
        rate = TICKS / max(np.abs(nodes["load"]).sum(), vehicles["load"].max(), 1e-9)
        loads = np.trunc(nodes["load"] * rate).astype(np.int64)
        carried = np.ceil(vehicles["load"] * rate).astype(np.int64)
        capacities = np.ceil(np.minimum(vehicles["capacity"] * rate, 3 * TICKS)).astype(np.int64)
        transit = routing.RegisterUnaryTransitVector(loads.tolist())
        limits = (np.maximum(capacities, carried) + len(nodes)).tolist()
        routing.AddDimensionWithVehicleCapacity(transit, 0, limits, False, "load")
        for number, load in enumerate(carried.tolist()):
            routing.GetDimensionOrDie("load").CumulVar(routing.Start(number)).SetValue(load)
        solver = routing.solver()
        for position in np.flatnonzero(nodes["dropoff"] != NONE).tolist():
            pickup = self.manager.NodeToIndex(position)
            dropoff = self.manager.NodeToIndex(self.positions[int(nodes["dropoff"][position])][0])
            routing.AddPickupAndDelivery(pickup, dropoff)
            solver.Add(routing.VehicleVar(pickup) == routing.VehicleVar(dropoff))
            solver.Add(time_dimension.CumulVar(pickup) <= time_dimension.CumulVar(dropoff))

    def _add_prizes(self, weights: Array) -> float:
        model, nodes = self.model, self.nodes[: self.stops]
        prizes = nodes["worth"] * weights[nodes["app"]]
        # The lightest task outweighs a whole route's travel, if whole numbers reach that far.
        lightest = prizes[prizes > 0].min(initial=math.inf)
        scale = min(2 * TICKS / lightest, TOP_PRIZE / max(prizes.max(), 1e-300))
        penalties = (prizes * scale).astype(np.int64) + 1
        promised = nodes["owner"] != NONE
        penalties[promised] = min(int(penalties.sum()) + 2 * TICKS, 100 * TOP_PRIZE)
        only, numbers = model.vehicles["only_app"], np.arange(len(model.vehicles))
        for position, node in enumerate(nodes):
            index = self.manager.NodeToIndex(position)
            if (either := self.positions[self.chosen[position]])[0] == position:
                indexes = list(map(self.manager.NodeToIndex, either))
                self.routing.AddDisjunction(indexes, int(penalties[position]))
            if self.chosen[position] < model.tasks:
                wanted = (only == NONE) | (only == node["app"])
                wanted = numbers == node["owner"] if promised[position] else wanted
                barred = np.flatnonzero(~(wanted & model.equipped[node["needs"]])).tolist()
                if barred:
                    self.routing.VehicleVar(index).RemoveValues(barred)
        return float(scale)

    def improve(
        self, routes: list[list[int]], turned: Array, budget: Budget
    ) -> list[list[int]] | None:
        routing, manager = self.routing, self.manager
        options = pywrapcp.DefaultRoutingSearchParameters()
        options.first_solution_strategy = (
            routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
        )
        options.local_search_metaheuristic = (
            routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
        )
        if budget.iterations is None:
            options.time_limit.FromMilliseconds(max(int(budget.seconds * 1000), 1))

            def stop_when_late() -> None:  # its own limit is known to be overrun
                if time.perf_counter() > budget.deadline:
                    routing.solver().FinishCurrentSearch()

            routing.AddAtSolutionCallback(stop_when_late)
        else:
            options.solution_limit = max(budget.iterations // ITERATIONS_A_SOLUTION, 1)
            # A search that finds no further solution would never reach that limit.
            routing.AddSearchMonitor(routing.solver().BranchesLimit(20 * budget.iterations))
            options.time_limit.FromMilliseconds(1000 + GIVE_UP_MS * budget.iterations)
        routing.CloseModelWithParameters(options)
        flown = [[self.positions[node][int(turned[node])] for node in route] for route in routes]
        indexes = [list(map(manager.NodeToIndex, route)) for route in flown]
        start = routing.ReadAssignmentFromRoutes(indexes, True)
        if start is None:
            found = routing.SolveWithParameters(options)
        else:
            found = routing.SolveFromAssignmentWithParameters(start, options)
        return None if found is None else [self._route(found, each) for each in range(len(routes))]

    def _route(self, assignment: Any, vehicle: int) -> list[int]:
        nodes, index = [], assignment.Value(self.routing.NextVar(self.routing.Start(vehicle)))
        while not self.routing.IsEnd(index):
            nodes.append(int(self.chosen[self.manager.IndexToNode(index)]))
            index = assignment.Value(self.routing.NextVar(index))
        return nodes
