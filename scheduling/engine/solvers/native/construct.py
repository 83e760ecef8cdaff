"""Kernels that build routes outright: from given tours, greedily, by turns, or to the brim."""

import math

from scheduling.engine.airspace.sight import Array, Record
from scheduling.engine.compiled import entry, inline, kernel
from scheduling.engine.model.layout import (
    EPSILON_LOAD,
    EPSILON_S,
    NONE,
    Model,
    Tours,
    along_s,
    directions,
    ends_of,
    leg_s,
    may_serve,
    trip_s,
)
from scheduling.engine.solvers.native.insertion import (
    Position,
    best_delivery,
    best_lane,
    best_visit,
    insert,
    pays,
    slack_s,
)
from scheduling.engine.solvers.native.journal import clear, tally
from scheduling.engine.solvers.native.routes import (
    last_leaves,
    link,
    retime,
    take_out,
    weakest_task,
)
from scheduling.engine.solvers.native.state import State, below, prize, update_slope

SAMPLE = 64  # far tasks that the greedy step weighs beside the near ones


@entry
def load(model: Model, state: State, tours: Tours) -> None:
    """Whatever of `tours` is closed, or does not fit, is left out."""
    stops, run = state.stops, state.run[0]
    for node in range(len(stops)):
        stops[node].route = NONE
    for number in range(len(state.apps)):
        state.apps[number].slope = state.apps[number].weight
    for number in range(len(model.vehicles)):
        vehicle = model.vehicles[number]
        stops[vehicle.start].route = number
        last, at = vehicle.start, tours[vehicle.start]
        while at != vehicle.end:
            task = model.nodes[at].task
            if model.nodes[task].open and may_serve(model, number, task):
                link(model, state, number, last, at)
                last = at
            at = tours[at]
        link(model, state, number, last, vehicle.end)
        retime(model, state, number)
        while state.routes[number].fault != NONE:
            take_out(model, state, weakest_task(model, state, number))
            retime(model, state, number)
        state.routes[number].unsaved = False
        tally(model, state, number, 1)
    for number in range(len(state.apps)):
        state.apps[number].served = state.apps[number].change
        update_slope(state, number)
    for node in range(len(stops)):
        state.best[node] = stops[node].next
    run.served, run.unsaved, run.ahead_promises = run.served_change, 0, 0
    run.ahead = run.ahead_s = 0.0
    clear(state)


@kernel
def _serve(model: Model, state: State, task: int, position: Position) -> None:
    node, number = model.nodes[task], state.stops[position[1]].route
    insert(model, state, task, position)
    retime(model, state, number)
    state.apps[node.app].served += node.worth
    update_slope(state, node.app)


@kernel
def _appending_s(model: Model, state: State, number: int, task: int) -> float:
    """How much later the route would end with `task` last; infinite if it cannot be."""
    vehicle, node = model.vehicles[number], model.nodes[task]
    if state.stops[task].route != NONE or not node.open or not may_serve(model, number, task):
        return math.inf
    last, least = state.stops[state.stops[vehicle.end].previous], math.inf
    for turned in range(directions(node)):
        least = min(least, _following_s(model, vehicle, last, node, turned))
    return least


@inline
def _following_s(model: Model, vehicle: Record, last: Record, node: Record, turned: int) -> float:
    way_in, place = ends_of(node, turned)
    starts = max(last.leaves + trip_s(model, vehicle, last.exit, way_in), node.earliest)
    ends = starts + node.service + along_s(model, vehicle, way_in, place)
    if starts > node.latest + EPSILON_S:
        return math.inf
    if node.dropoff != NONE:
        if last.load + node.load > vehicle.capacity + EPSILON_LOAD:
            return math.inf
        ends += leg_s(model, vehicle, place, node.dropoff)
        if ends > model.nodes[node.dropoff].latest + EPSILON_S:
            return math.inf
        ends, place = ends + node.service, model.nodes[node.dropoff].place
    if ends + leg_s(model, vehicle, place, vehicle.end) > vehicle.limit + EPSILON_S:
        return math.inf
    return float(ends - last.leaves)


@kernel
def _at_end(model: Model, state: State, number: int, task: int, added: float) -> Position:
    last = int(state.stops[model.vehicles[number].end].previous)
    return added, last, task if model.nodes[task].dropoff != NONE else NONE


@kernel
def _first_free(model: Model, state: State, full: Array) -> int:
    first, soonest = NONE, math.inf
    for number in range(len(model.vehicles)):
        if not full[number] and last_leaves(state, model.vehicles[number]) < soonest:
            first, soonest = number, last_leaves(state, model.vehicles[number])
    return first


@entry
def extend_greedily(model: Model, state: State, full: Array, until_s: float) -> None:
    """The vehicle that is free first takes the task with the best return on its time."""
    while True:
        number = _first_free(model, state, full)
        if number == NONE or last_leaves(state, model.vehicles[number]) >= until_s:
            return
        last, near = state.stops[model.vehicles[number].end].previous, model.near.shape[1]
        chosen, best, offset = NONE, -1.0, below(state, model.tasks)
        for index in range(near + model.tasks):
            if index >= near + SAMPLE and (chosen != NONE or index >= near + 50 * SAMPLE):
                break
            task = (
                model.near[last, index] if index < near else (offset + index * 7919) % model.tasks
            )
            if state.stops[task].route != NONE:
                continue
            seconds = _appending_s(model, state, number, task)
            if seconds < math.inf and prize(model, state, task) / (seconds + 1e-6) > best:
                position = _at_end(model, state, number, task, seconds - model.nodes[task].service)
                if pays(model, state, number, task, position):
                    chosen, best = task, prize(model, state, task) / (seconds + 1e-6)
        full[number] = chosen == NONE
        if chosen != NONE:
            _serve(model, state, chosen, _at_end(model, state, number, chosen, 0.0))


@entry
def extend_by_turns(
    model: Model, state: State, full: Array, turns: Array, by_app: Array, firsts: Array
) -> None:
    """Each vehicle goes round the apps, and takes the nearest task of each."""
    while True:
        number = _first_free(model, state, full)
        if number == NONE:
            return
        chosen, least = NONE, math.inf
        for _ in range(model.apps):
            app = turns[number] % model.apps
            turns[number] += 1
            for index in range(firsts[app], firsts[app + 1]):
                if state.stops[by_app[index]].route == NONE:
                    seconds = _appending_s(model, state, number, by_app[index])
                    if seconds < least:
                        chosen, least = by_app[index], seconds
            if chosen != NONE:
                break
        full[number] = chosen == NONE
        if chosen != NONE:
            _serve(model, state, chosen, _at_end(model, state, number, chosen, 0.0))


@entry
def fill(model: Model, state: State, tasks: Array) -> int:
    """Try each of `tasks` in every position of every route, and count those that fit."""
    added = 0
    for index in range(len(tasks)):
        task, best = tasks[index], (math.inf, NONE, NONE)
        node = model.nodes[task]
        if state.stops[task].route != NONE:
            continue
        for number in range(len(model.vehicles)):
            slack = slack_s(model, state, number, task)
            if (slack < 0 and model.metric) or not may_serve(model, number, task):
                continue
            if node.dropoff != NONE:
                found = best_delivery(model, state, number, task, len(model.nodes))
            elif directions(node) > 1:
                found = best_lane(model, state, number, task, min(slack, best[0]), 0.0)
            else:
                found = best_visit(model, state, number, task, min(slack, best[0]), 0.0)
            if found[0] < best[0] and pays(model, state, number, task, found):
                best = found
        if best[1] != NONE:
            _serve(model, state, task, best)
            added += 1
    return added
