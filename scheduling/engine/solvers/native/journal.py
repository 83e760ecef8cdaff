"""What an iteration changes, so that it can be weighed and then kept or undone."""

from scheduling.engine.airspace.sight import Record
from scheduling.engine.compiled import inline, kernel
from scheduling.engine.model.layout import NONE, Model, credited, directions
from scheduling.engine.solvers.native.routes import last_leaves, take_out, time_cost
from scheduling.engine.solvers.native.state import State
from scheduling.engine.solvers.native.tuning import NEXT_LANE, OUT_OF_PATTERN


@inline
def _in_pattern(stop: Record) -> float:
    """The part of a lane's worth that counts, which falls with the first seconds of the way to it.

    Skipping a lane costs next to no time. But drones that take alternate lanes get in each other's
    way, and neighbouring photos are then taken far apart in time. Sooner is no better, since a lane
    is of no use before the rest of its survey.
    """
    return float(1 - OUT_OF_PATTERN * stop.leg / (stop.leg + NEXT_LANE * stop.along + 1e-9))


@inline
def tally(model: Model, state: State, number: int, sign: int) -> None:
    """Add a route to the iteration's changes, or take it off."""
    vehicle, run = model.vehicles[number], state.run[0]
    home_s = last_leaves(state, vehicle) + state.stops[vehicle.end].leg
    run.cost_change += sign * time_cost(state, vehicle, home_s, state.routes[number].stops)
    run.busy_change += sign * state.routes[number].busy
    at, tasks, promises = state.stops[vehicle.start].next, 0, 0
    while at != vehicle.end:
        node, ends_s = model.nodes[at], state.stops[at].leaves
        counts = _in_pattern(state.stops[at]) if directions(node) > 1 else credited(model, ends_s)
        state.apps[node.app].change += sign * (node.worth - node.haste * ends_s) * counts
        tasks += at < model.tasks
        promises += node.owner != NONE
        at = state.stops[at].next
    run.served_change += sign * tasks
    run.promise_change += sign * promises


@kernel
def _keep_copy(model: Model, state: State, number: int) -> None:
    run, vehicle = state.run[0], model.vehicles[number]
    state.kept_routes[number] = state.routes[number]
    state.routes[number].touched = True
    state.touched[run.touched] = number
    run.touched += 1
    at, kept = vehicle.start, run.kept
    while True:
        state.kept_nodes[kept], state.kept_stops[kept] = at, state.stops[at]
        kept += 1
        if at == vehicle.end:
            break
        at = state.stops[at].next
    run.kept = kept
    tally(model, state, number, -1)


@inline
def touch(model: Model, state: State, route: int) -> None:
    """Call it before a route changes."""
    if not state.routes[route].touched:
        _keep_copy(model, state, route)


@inline
def offer(model: Model, state: State, task: int) -> bool:
    if state.stops[task].route != NONE or state.offered[task] or not model.nodes[task].open:
        return False
    run = state.run[0]
    state.offers[run.offers], state.offered[task] = task, True
    run.offers += 1
    return True


@kernel
def remove(model: Model, state: State, task: int) -> None:
    """From a touched route, to be offered again."""
    take_out(model, state, task)
    offer(model, state, task)
    state.run[0].lightness += 1 / state.apps[model.nodes[task].app].slope
    state.run[0].removed += 1


@inline
def undo(model: Model, state: State) -> None:
    run = state.run[0]
    for index in range(run.offers):
        task = state.offers[index]
        state.stops[task].route = NONE
        if model.nodes[task].dropoff != NONE:
            state.stops[model.nodes[task].dropoff].route = NONE
    for index in range(run.kept):
        state.stops[state.kept_nodes[index]] = state.kept_stops[index]
    for index in range(run.touched):
        state.routes[state.touched[index]] = state.kept_routes[state.touched[index]]


@inline
def clear(state: State) -> None:
    run = state.run[0]
    for index in range(run.offers):
        state.offered[state.offers[index]] = False
    for index in range(run.touched):
        state.routes[state.touched[index]].touched = False
    for index in range(len(state.apps)):
        state.apps[index].change = 0.0
    run.touched = run.kept = run.offers = run.gaps = run.hosts = run.removed = 0
    run.served_change = run.promise_change = 0
    run.busy_change = run.cost_change = run.lightness = 0.0
