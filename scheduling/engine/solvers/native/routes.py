"""Routes as linked lists, with the times that make an insertion a constant-time check."""

from scheduling.engine.airspace.sight import Record
from scheduling.engine.compiled import inline, kernel
from scheduling.engine.model.layout import (
    EPSILON_LOAD,
    EPSILON_S,
    FOREVER_S,
    NONE,
    Model,
    trip_s,
    within_limit_s,
)
from scheduling.engine.solvers.native.directions import orient
from scheduling.engine.solvers.native.state import State, prize


@inline
def hop_s(model: Model, state: State, vehicle: Record, place: int, stop: int) -> float:
    """From `place` to where `stop` is entered at present."""
    return within_limit_s(vehicle, stop, trip_s(model, vehicle, place, state.stops[stop].place))


@inline
def link(model: Model, state: State, route: int, node: int, following: int) -> None:
    stops = state.stops
    stops[node].next, stops[following].previous = following, node
    stops[following].route = route
    seconds = hop_s(model, state, model.vehicles[route], stops[node].exit, following)
    stops[following].leg = min(seconds, FOREVER_S)


@inline
def put_after(model: Model, state: State, before: int, node: int) -> None:
    route, after = state.stops[before].route, state.stops[before].next
    link(model, state, route, before, node)
    link(model, state, route, node, after)


@inline
def _unlink(model: Model, state: State, node: int) -> None:
    stop = state.stops[node]
    link(model, state, stop.route, stop.previous, stop.next)
    stop.route = NONE


@inline
def take_out(model: Model, state: State, task: int) -> None:
    _unlink(model, state, task)
    if model.nodes[task].dropoff != NONE:
        _unlink(model, state, model.nodes[task].dropoff)


@inline
def refresh(model: Model, state: State, number: int) -> None:
    """Time a route forward and then backward."""
    nodes, stops = model.nodes, state.stops
    vehicle, route = model.vehicles[number], state.routes[number]
    if model.lanes:
        orient(model, state, number)
    now, load, busy, count, fault = vehicle.available, vehicle.load, 0.0, 0, NONE
    stops[vehicle.start].leaves, stops[vehicle.start].load = now, load
    at = stops[vehicle.start].next
    while at != vehicle.end:
        node, stop = nodes[at], stops[at]
        starts = max(now + stop.leg, node.earliest)
        load += node.load
        late = starts > node.latest + EPSILON_S
        heavy = (load > vehicle.capacity + EPSILON_LOAD) & (node.dropoff != NONE)
        if (late | heavy) and fault == NONE:
            fault = at
        now = starts + node.service + stop.along
        stop.leaves, stop.load = now, load
        busy += stop.leg + node.service + stop.along
        count += 1
        at = stop.next
    end = stops[vehicle.end]
    if count == 0 and end.leg > vehicle.limit:
        end.leg = 0.0  # a vehicle with no stops need not get home
    if count and fault == NONE and now + end.leg > vehicle.limit + EPSILON_S:
        fault = vehicle.end
    route.busy, route.stops, route.fault = busy + end.leg, count, fault

    end.latest = vehicle.limit
    leave_by, at = vehicle.limit - end.leg, end.previous
    while at != vehicle.start:
        node, stop = nodes[at], stops[at]
        stop.latest = min(leave_by - node.service - stop.along, node.latest)
        leave_by = stop.latest - stop.leg
        at = stop.previous


@kernel
def retime(model: Model, state: State, number: int) -> None:
    """`refresh` as a call, where speed matters less than the time to compile."""
    refresh(model, state, number)


@inline
def last_leaves(state: State, vehicle: Record) -> float:
    return float(state.stops[state.stops[vehicle.end].previous].leaves)


@inline
def time_cost(state: State, vehicle: Record, ends_s: float, stops: int) -> float:
    """Of a route that ends at `ends_s`, with its waits."""
    seconds = max(ends_s - vehicle.free_until, 0.0) + (vehicle.launch if stops else 0.0)
    return float(state.run[0].vehicle_price * seconds)


@kernel
def weakest_task(model: Model, state: State, number: int) -> int:
    """Of a route that breaks a constraint, the task that pays least for its time."""
    vehicle, stops, fault = model.vehicles[number], state.stops, state.routes[number].fault
    weakest, least, at = NONE, 0.0, stops[vehicle.start].next
    while at != vehicle.end:
        stop, task = stops[at], model.nodes[at].task
        shortcut = hop_s(model, state, vehicle, stops[stop.previous].exit, stop.next)
        saved = stop.leg + stop.along + stops[stop.next].leg - shortcut + model.nodes[at].service
        pay = prize(model, state, task) / max(saved, 1e-6)
        if model.nodes[task].owner != NONE:
            pay = 1e300 if at != fault else 1e299
        if weakest == NONE or pay < least:
            weakest, least = task, pay
        if at == fault:
            break
        at = stop.next
    return weakest
