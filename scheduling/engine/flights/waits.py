"""Waiting is done on the ground, where it costs no battery."""

import math
from collections.abc import Iterator

from scheduling.engine.distances import travel_s
from scheduling.engine.model.layout import NONE
from scheduling.engine.problem import Problem, Vehicle
from scheduling.engine.solvers.native.workbench import Workbench


def waits_s(bench: Workbench, route: list[int]) -> Iterator[float]:
    """Before each stop."""
    stops, nodes = bench.state.stops, bench.model.nodes
    arrivals_s = stops["leaves"][stops["previous"][route]] + stops["leg"][route]
    starts_s = stops["leaves"][route] - stops["along"][route] - nodes["service"][route]
    yield from (starts_s - arrivals_s).tolist()


def until_long_wait(
    problem: Problem, bench: Workbench, vehicle: Vehicle, route: list[int]
) -> list[int]:
    """The route ends where going home and coming back would cost less than hovering."""
    if vehicle.charge_rate == math.inf or vehicle.home is None:
        return route
    nodes = bench.model.nodes
    for index, wait_s in enumerate(waits_s(bench, route)):
        if wait_s <= vehicle.turnaround_s or (index == 0 and vehicle.landed):
            continue
        at = problem.tasks[nodes["task"][route[index]]].at
        away_s = travel_s(problem.travel, vehicle.speed_mps, at, vehicle.home, at)
        rest = route[index:]
        is_bound = (nodes["owner"][rest] != NONE).any() or set(rest).intersection(
            nodes["dropoff"][route[:index]].tolist()
        )
        if wait_s > away_s + vehicle.turnaround_s and not is_bound:
            return route[:index]
    return route
