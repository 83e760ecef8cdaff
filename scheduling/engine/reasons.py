"""Why a task cannot be served at all, where that can be proven."""

import math
from dataclasses import replace

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.compiled import entry, inline
from scheduling.engine.model.build import Setting, build_setting, set_times
from scheduling.engine.model.layout import (
    EPSILON_LOAD,
    EPSILON_S,
    NONE,
    Model,
    along_s,
    directions,
    ends_of,
    leg_s,
    may_serve,
    trip_s,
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
    verdicts = _best_verdicts(setting.problem, model)
    failed = np.flatnonzero(verdicts != REACHABLE).tolist()
    reasons = {task: _REASONS[verdicts[task]] for task in failed}
    if setting.problem.no_fly and failed:
        closed = model.nodes[setting.airspace.in_zones(setting.places)[model.nodes["place"]]]
        reasons |= dict.fromkeys(closed["task"][closed["task"] != NONE].tolist(), "in_no_fly_zone")
    return reasons | _barred_lanes(setting)


def _barred_lanes(setting: Setting) -> dict[int, Reason]:
    """A lane cannot go round anything."""
    model, airspace = setting.model, setting.airspace
    if not model.lanes or not len(model.ground.graph.boxes):
        return {}
    lanes = model.nodes[model.nodes["far"] != model.nodes["place"]][["task", "place", "far"]]
    return {
        task: "in_no_fly_zone" if airspace.crosses_zone(setting.places[ends]) else "out_of_range"
        for task, *ends in lanes.tolist()
        if airspace.via(model.ground, *ends) != ()
    }


def _best_verdicts(problem: Problem, model: Model) -> Array:
    """A landed vehicle is judged as if it were full now, and could wait for any window."""
    kinds = {replace(each, id="", prices=None): n for n, each in enumerate(problem.vehicles)}
    aloft = [number for kind, number in kinds.items() if not kind.landed]
    landed = [number for kind, number in kinds.items() if kind.landed]
    verdicts = judge(model, np.array(aloft, dtype=np.int64))
    if not landed:
        return verdicts
    full = [
        replace(each, available_s=each.available_s - wait_s, return_by_s=each.return_by_s - wait_s)
        for each, wait_s in ((each, each.charging_s) for each in problem.vehicles)
    ]
    model = model._replace(nodes=model.nodes.copy(), vehicles=model.vehicles.copy())
    set_times(model.vehicles, full, problem.horizon_s)
    model.nodes["earliest"] = 0.0
    return np.maximum(verdicts, judge(model, np.array(landed, dtype=np.int64)))


def judge(model: Model, vehicles: Array) -> Array:
    """For each task, how far the best of `vehicles` gets with it if it goes straight there."""
    verdicts = np.zeros(model.tasks, dtype=np.int8)
    _judge(model, vehicles, verdicts)
    return verdicts


def broken_promise(problem: Problem, task: int) -> Reason:
    """For a promise that is possible alone, but not beside its vehicle's other promises."""
    promise = problem.tasks[task]
    due_s = min(math.inf if promise.onboard else promise.latest_s, promise.dropoff_latest_s)
    return "window_missed" if due_s < problem.horizon_s else "out_of_range"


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
def _verdict(model: Model, number: int, task: int, turned: int) -> int:
    vehicle, node = model.vehicles[number], model.nodes[task]
    if not may_serve(model, number, task):
        return NO_SENSOR
    if node.load > vehicle.capacity + EPSILON_LOAD:
        return TOO_HEAVY
    way_in, place = ends_of(node, turned)
    arrives = vehicle.available + trip_s(model, vehicle, model.nodes[vehicle.start].place, way_in)
    starts = max(arrives, node.earliest)
    rest = node.service + along_s(model, vehicle, way_in, place)
    late = starts > node.latest + EPSILON_S
    if node.dropoff != NONE:
        place = model.nodes[node.dropoff].place
        rest += trip_s(model, vehicle, node.place, place)
        late |= starts + rest > model.nodes[node.dropoff].latest + EPSILON_S
        rest += node.service
    rest += leg_s(model, vehicle, place, vehicle.end)
    if arrives + rest > vehicle.limit + EPSILON_S:
        return OUT_OF_RANGE
    if late or starts + rest > vehicle.limit + EPSILON_S:
        return WINDOW_MISSED
    return REACHABLE


@entry
def _judge(model: Model, vehicles: Array, verdicts: Array) -> None:
    for task in range(model.tasks):
        owner = model.nodes[task].owner
        for index in range(len(vehicles) if owner == NONE else 1):
            vehicle = vehicles[index] if owner == NONE else owner
            for turned in range(directions(model.nodes[task])):
                verdicts[task] = max(verdicts[task], _verdict(model, vehicle, task, turned))
            if verdicts[task] == REACHABLE:
                break
