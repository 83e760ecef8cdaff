"""Which landed vehicles leave before the next round, and when.

A vehicle leaves with a full battery, when its turn has come. It leaves sooner to save a task.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.model.build import set_times
from scheduling.engine.model.layout import NONE, Model, narrowed
from scheduling.engine.problem import Problem
from scheduling.engine.reasons import REACHABLE, judge
from scheduling.engine.search.policies import Policy
from scheduling.engine.solvers.native.workbench import Workbench, empty_tours, routes_of

MOMENTS = 10  # before the next round, at which an early take-off is tried

Times = dict[int, float]  # of take-off, by vehicle


def leaving(problem: Problem, model: Model, times: Mapping[int, float]) -> Model:
    fleet = list(problem.vehicles)
    for number, time_s in times.items():
        fleet[number] = fleet[number].leaving(time_s - fleet[number].charging_s)
    vehicles = model.vehicles.copy()
    set_times(vehicles, fleet, problem.horizon_s)
    vehicles["free_until"] = vehicles["available"]
    return model._replace(vehicles=vehicles)


@dataclass(frozen=True)
class TakeOffs:
    problem: Problem
    model: Model  # with the tasks that are left for the landed vehicles
    policy: Policy

    @property
    def landed(self) -> list[int]:
        return [number for number, each in enumerate(self.problem.vehicles) if each.landed]

    def in_turn(self, busy_until_s: Sequence[float], renewals: bool) -> Times:
        """Vehicles that left together would charge together, with nobody in the air.

        So no more fly at once than their charging can keep up, unless that ends all the work.
        `busy_until_s` is for those that fly already.
        """
        fleet, next_round_s = self.problem.vehicles, self.model.next_round
        full = {n: fleet[n].charging_s for n in self.landed if fleet[n].charging_s < next_round_s}
        room = math.ceil(sum(1 - 1 / (1 + each.charge_rate) for each in fleet) - 1e-9)
        turns_s = sorted([*[0.0] * room, *busy_until_s])[len(busy_until_s) :]
        if len(full) <= turns_s.count(0.0):
            return full
        model = narrowed(self.model, list(full))
        trial = self.policy.greedy(model, empty_tours(model))
        left = Workbench(model).load(trial.tours).waiting()
        if not renewals and (judge(model, np.arange(len(full)))[left] != REACHABLE).all():
            return full
        prizes = model.nodes["worth"] * self.policy.fairness.weights(0)[model.nodes["app"]]
        gains = np.array([prizes[route].sum() for route in routes_of(model, trial.tours)])
        best_first = [list(full)[index] for index in np.argsort(-gains, kind="stable")]
        turns = zip(best_first, turns_s, strict=False)
        return {number: max(full[number], at_s) for number, at_s in turns if at_s < next_round_s}

    def early(self, times: Times, due: Array) -> tuple[Times, set[int]]:
        """Take-offs that save tasks which `times` would let expire, and those tasks."""
        fleet, step_s = self.problem.vehicles, self.model.next_round / MOMENTS
        due = due & self.model.nodes["open"][: len(due)]
        if not due.any() or not self.landed or step_s == math.inf:
            return {}, set()
        later_s = self.model.next_round + step_s
        usual = {n: max(fleet[n].charging_s, later_s) for n in self.landed} | times
        at_risk = set(np.flatnonzero(due).tolist()).difference(*self._routes(usual, due).values())
        best: Times = {}
        saved: set[int] = set()
        for time_s in (step_s * moment for moment in range(MOMENTS if at_risk else 0)):
            routes = self._routes(dict.fromkeys(self.landed, time_s), due)
            served = at_risk.intersection(node for route in routes.values() for node in route)
            if len(served) > len(saved):
                saved, best = served, {n: time_s for n in routes if served.intersection(routes[n])}
        return best, saved

    def _routes(self, times: Times, due: Array) -> dict[int, list[int]]:
        """For the tasks that are due alone."""
        others = np.flatnonzero(~due & (self.model.nodes["owner"][: len(due)] == NONE))
        model = narrowed(leaving(self.problem, self.model, times), list(times), others.tolist())
        routes = routes_of(model, Workbench(model).load().fill().tours)
        return dict(zip(times, routes, strict=True))
