"""Why a task cannot be served at all, where that can be proven."""

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.compiled import entry, inline
from scheduling.engine.model.build import Setting, build_setting
from scheduling.engine.model.layout import (
    EPSILON_LOAD,
    EPSILON_S,
    NONE,
    Model,
    leg_s,
    may_serve,
    way_from,
)
from scheduling.engine.plan import Reason
from scheduling.engine.problem import Problem

# How far the best vehicle gets with a task.
NO_VEHICLE, NO_SENSOR, TOO_HEAVY, OUT_OF_RANGE, WINDOW_MISSED, REACHABLE = range(6)
_REASONS: tuple[Reason, ...] = (
    "out_of_range",
    "no_sensor",
    "too_heavy",
    "out_of_range",
    "window_missed",
)
CLOSED_PLACES = 400  # up to here a matrix is closed under shortest paths


def proven_reasons(problem: Problem) -> dict[str, Reason]:
    return {problem.tasks[task].id: why for task, why in prove(build_setting(problem)).items()}


def prove(setting: Setting) -> dict[int, Reason]:
    """By task number."""
    model = setting.model
    if not model.metric:
        model = model._replace(outward=_shortest_conceivable(model.outward))
    verdicts = judge(model, _unlike_vehicles(setting.problem))
    failed = np.flatnonzero(verdicts != REACHABLE).tolist()
    reasons = {task: _REASONS[verdicts[task]] for task in failed}
    if setting.problem.no_fly and failed:
        closed = model.nodes[setting.airspace.in_zones(setting.places)[model.nodes["place"]]]
        reasons |= dict.fromkeys(closed["task"][closed["task"] != NONE].tolist(), "in_no_fly_zone")
    return reasons


def judge(model: Model, vehicles: Array) -> Array:
    """For each task, how far the best of `vehicles` gets with it if it goes straight there."""
    verdicts = np.zeros(model.tasks, dtype=np.int8)
    _judge(model, vehicles, verdicts)
    return verdicts


def broken_promise(problem: Problem, task: int) -> Reason:
    """For a promise that is possible alone, but not beside its vehicle's other promises."""
    promise = problem.tasks[task]
    has_window = not promise.onboard and promise.latest_s < problem.horizon_s
    return "window_missed" if has_window else "out_of_range"


def _unlike_vehicles(problem: Problem) -> Array:
    kinds = {
        (v.start, v.home, v.speed_mps, v.available_s, v.return_by_s, v.capacity, v.sensors): number
        for number, v in enumerate(problem.vehicles)
    }
    return np.array(list(kinds.values()), dtype=np.int64)


def _shortest_conceivable(seconds: Array) -> Array:
    """In a user's matrix, a way through other stops may be quicker than the direct one."""
    if len(seconds) <= CLOSED_PLACES:
        shortest = seconds.copy()
        _close(shortest)
        return shortest
    others = seconds + np.diag(np.full(len(seconds), np.inf))
    return np.asarray(np.minimum(seconds, others.min(axis=1)[:, None] + others.min(axis=0)))


@entry
def _close(seconds: Array) -> None:
    for through in range(len(seconds)):
        for start in range(len(seconds)):
            first = seconds[start, through]
            for end in range(len(seconds)):
                seconds[start, end] = min(seconds[start, end], first + seconds[through, end])


@inline
def _verdict(model: Model, number: int, task: int) -> int:
    vehicle, node = model.vehicles[number], model.nodes[task]
    if not may_serve(model, number, task):
        return NO_SENSOR
    if node.load > vehicle.capacity + EPSILON_LOAD:
        return TOO_HEAVY
    arrives = vehicle.available + leg_s(model, vehicle, model.nodes[vehicle.start].place, task)
    rest, place = node.service, node.place
    if node.dropoff != NONE:
        place = model.nodes[node.dropoff].place
        rest += way_from(model, node.place, place) * vehicle.pace + node.service
    rest += leg_s(model, vehicle, place, vehicle.end)
    if arrives + rest > vehicle.limit + EPSILON_S:
        return OUT_OF_RANGE
    if arrives > node.latest + EPSILON_S or node.earliest + rest > vehicle.limit + EPSILON_S:
        return WINDOW_MISSED
    return REACHABLE


@entry
def _judge(model: Model, vehicles: Array, verdicts: Array) -> None:
    for task in range(model.tasks):
        owner = model.nodes[task].owner
        for index in range(len(vehicles) if owner == NONE else 1):
            vehicle = vehicles[index] if owner == NONE else owner
            verdicts[task] = max(verdicts[task], _verdict(model, vehicle, task))
            if verdicts[task] == REACHABLE:
                break
