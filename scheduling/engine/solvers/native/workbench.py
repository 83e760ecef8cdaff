"""A set of routes to work on from Python: load, build, fill and measure."""

import math
from dataclasses import dataclass

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.model.layout import NONE, Model, Tours
from scheduling.engine.solvers.native import construct
from scheduling.engine.solvers.native.state import new_state


@dataclass(frozen=True, slots=True, eq=False)
class Solution:
    tours: Tours
    allocation: Array  # the value served, by app
    merit: float  # what it earns at equal weights, less what its time costs
    served: int
    promises: int
    busy_s: float

    @property
    def tie_break(self) -> tuple[float, float]:
        """Between solutions that are equally fair."""
        return round(self.merit, 9), -self.busy_s


class Workbench:
    def __init__(self, model: Model, seed: int = 0) -> None:
        self.model, self.state = model, new_state(model, seed)
        self.weigh(np.ones(model.apps))

    def weigh(self, weights: Array, bends: Array | float = 0, offsets: Array | float = 1) -> None:
        """The weights hold at what is served now; with a bend they fall as an app gets more."""
        apps = self.state.apps
        apps["weight"], apps["bend"], apps["offset"] = weights, bends, offsets
        apps["slope"], apps["anchor"] = weights, apps["served"]
        self.state.run["vehicle_price"] = self.model.time_price * min(weights, default=0.0)

    def load(self, tours: Tours | None = None) -> "Workbench":
        construct.load(self.model, self.state, empty_tours(self.model) if tours is None else tours)
        return self

    def reload(self) -> "Workbench":
        """Make the routes as they are now the ones that annealing has to beat."""
        return self.load(self.tours)

    @property
    def tours(self) -> Tours:
        return self.state.stops["next"].astype(np.int32)

    def waiting(self) -> Array:
        """Open tasks that are on no route."""
        return np.flatnonzero(self.model.nodes["open"] & (self.state.stops["route"] == NONE))

    def extend_greedily(self, only: Array | None = None, until_s: float = math.inf) -> "Workbench":
        """`only` marks the vehicles that take tasks. No leg begins after `until_s`."""
        if self.model.near.size:
            full = self._none_full() if only is None else ~only
            construct.extend_greedily(self.model, self.state, full, float(until_s))
        return self

    def extend_by_turns(self, order: Array) -> "Workbench":
        """`order` lists the apps; each vehicle begins one further along it."""
        tasks = self.waiting()
        turn_of = np.argsort(order)[self.model.nodes["app"][tasks]]
        firsts = np.concatenate([[0], np.cumsum(np.bincount(turn_of, minlength=len(order)))])
        turns, by_app = np.arange(len(self.model.vehicles)), tasks[np.argsort(turn_of)]
        construct.extend_by_turns(self.model, self.state, self._none_full(), turns, by_app, firsts)
        return self

    def fill(self) -> "Workbench":
        """Until no task fits anywhere. Promises go first, then the weightiest tasks."""
        nodes, tasks = self.model.nodes, self.waiting()
        prizes = nodes["worth"][tasks] * self.state.apps["slope"][nodes["app"][tasks]]
        promised = nodes["owner"][tasks] != NONE
        tasks = tasks[np.lexsort((-prizes, ~(promised & (nodes["load"][tasks] < 0)), ~promised))]
        # One insertion can open the way for another only through a shortcut, a freed hold or a
        # lane that it turns round.
        again = not self.model.metric or self.model.deliveries or self.model.lanes
        while construct.fill(self.model, self.state, tasks) and again:
            pass
        return self

    def ends_s(self) -> Array:
        stops = self.state.stops
        return np.asarray(stops["leaves"][stops["previous"][self.model.vehicles["end"]]])

    def homes_s(self) -> Array:
        """When each route ends, with as much of the way home as comes before its limit."""
        return np.asarray(self.ends_s() + self.state.stops["leg"][self.model.vehicles["end"]])

    def score(self) -> tuple[float, ...]:
        """Of routes just loaded, as a solver is to rank them: promises, then prize, then time."""
        apps, solution = self.state.apps, self.solution()
        cost = self.state.run["vehicle_price"][0] * self._priced_s()
        return solution.promises, float(apps["weight"] @ apps["served"] - cost), -solution.busy_s

    def solution(self) -> Solution:
        model, stops = self.model, self.state.stops
        served = model.nodes[: model.tasks][stops["route"][: model.tasks] != NONE]
        return Solution(
            tours=self.tours,
            allocation=np.bincount(served["app"], served["value"], model.apps),
            merit=float(self.state.apps["served"].sum() - model.time_price * self._priced_s()),
            served=len(served),
            promises=int((served["owner"] != NONE).sum()),
            busy_s=float(self.state.routes["busy"].sum()),
        )

    def _priced_s(self) -> float:
        if not self.model.time_price:
            return 0.0
        vehicles, launched = self.model.vehicles, self.state.routes["stops"] > 0
        overtime_s = np.maximum(self.homes_s() - vehicles["free_until"], 0)
        return float(overtime_s.sum() + vehicles["launch"][launched].sum())

    def _none_full(self) -> Array:
        return np.zeros(len(self.model.vehicles), dtype=bool)


def empty_tours(model: Model) -> Tours:
    tours = np.zeros(len(model.nodes), dtype=np.int32)
    tours[model.vehicles["start"]] = model.vehicles["end"]
    return tours


def tours_of(model: Model, routes: list[list[int]]) -> Tours:
    """From each vehicle's nodes, in order."""
    if len(set().union(*routes)) < sum(map(len, routes)):
        raise ValueError("a stop is on the routes twice")  # a kernel would follow it for ever
    tours = empty_tours(model)
    for vehicle, nodes in zip(model.vehicles, routes, strict=True):
        tours[[vehicle["start"], *nodes]] = [*nodes, vehicle["end"]]
    return tours


def routes_of(model: Model, tours: Tours) -> list[list[int]]:
    following, routes = tours.tolist(), []
    for start, end in model.vehicles[["start", "end"]].tolist():
        nodes = [following[start]]
        while nodes[-1] != end:
            nodes.append(following[nodes[-1]])
        routes.append(nodes[:-1])
    return routes
