"""Where a task fits most cheaply."""

import math

from scheduling.engine.airspace.sight import Record
from scheduling.engine.compiled import inline, kernel
from scheduling.engine.model.layout import (
    EPSILON_LOAD,
    EPSILON_S,
    NONE,
    Model,
    along_s,
    credited,
    directions,
    ends_of,
    may_serve,
    trip_to_s,
)
from scheduling.engine.solvers.native.routes import hop_s, last_leaves, put_after, time_cost
from scheduling.engine.solvers.native.state import State, prize, uniform

# Added seconds of travel, the stop to follow, and the stop that a drop-off follows.
Position = tuple[float, int, int]
# The places at which a task is entered and left, and the seconds of flying between them.
Passage = tuple[int, int, float]

LONG_ROUTE = 40  # longer routes are tried only near the task
NEAR_STOPS = 12
CARRIED_STOPS = 10  # how far the search carries a parcel; the last fill has no such limit


@inline
def _pass_after(
    model: Model, state: State, vehicle: Record, task: int, way: Passage, before: int, bound: float
) -> float:
    """The added travel, or infinity if it does not fit there or is not below `bound`."""
    node, stop = model.nodes[task], state.stops[before]
    after, (way_in, way_out, along) = state.stops[stop.next], way
    there = trip_to_s(model, vehicle, way_in, stop.exit)
    onward = along + hop_s(model, state, vehicle, way_out, stop.next)
    added: float = there + onward - after.leg
    if added >= bound:
        return math.inf
    starts = max(stop.leaves + there, node.earliest)
    if starts > node.latest + EPSILON_S:
        return math.inf
    return added if starts + node.service + onward <= after.latest + EPSILON_S else math.inf


@inline
def _visit_after(
    model: Model, state: State, vehicle: Record, task: int, before: int, bound: float
) -> float:
    place = model.nodes[task].place
    return _pass_after(model, state, vehicle, task, (place, place, 0.0), before, bound)


@inline
def _delivery_after(
    model: Model, state: State, vehicle: Record, task: int, before: int, carried: int
) -> tuple[float, int]:
    nodes, stops = model.nodes, state.stops
    pickup, dropoff = nodes[task], nodes[nodes[task].dropoff]
    best, best_after = math.inf, NONE
    room = vehicle.capacity + EPSILON_LOAD - pickup.load
    if stops[before].load > room:
        return best, best_after
    added = trip_to_s(model, vehicle, pickup.place, stops[before].exit)
    starts = max(stops[before].leaves + added, pickup.earliest)
    if starts > pickup.latest + EPSILON_S:
        return best, best_after
    at, place, leaves, following = task, pickup.place, starts + pickup.service, stops[before].next
    for _ in range(carried):
        there = trip_to_s(model, vehicle, dropoff.place, place)
        onward = hop_s(model, state, vehicle, dropoff.place, following)
        total = added + there + onward - stops[following].leg
        by = min(dropoff.latest, stops[following].latest - onward - dropoff.service)
        if total < best and leaves + there <= by + EPSILON_S:
            best, best_after = total, at
        node, stop = nodes[following], stops[following]
        if following == vehicle.end or (node.dropoff != NONE and stop.load > room):
            break
        leg = hop_s(model, state, vehicle, place, following) if at == task else stop.leg
        starts = max(leaves + leg, node.earliest)
        if starts > (stop.latest if model.metric else node.latest) + EPSILON_S:
            break
        added += leg - stop.leg
        leaves = starts + node.service + stop.along
        at, place, following = following, stop.exit, stop.next
    return best, best_after


@kernel
def best_delivery(model: Model, state: State, number: int, task: int, carried: int) -> Position:
    vehicle, best = model.vehicles[number], (math.inf, NONE, NONE)
    before = int(vehicle.start)
    while before != vehicle.end:
        added, after = _delivery_after(model, state, vehicle, task, before, carried)
        if added < best[0]:
            best = (added, before, after)
        before = int(state.stops[before].next)
    return best


@inline
def slack_s(model: Model, state: State, number: int, task: int) -> float:
    """The most travel that `task` can add to a route."""
    vehicle = model.vehicles[number]
    free = vehicle.limit - vehicle.available - state.routes[number].busy
    return float(free - model.nodes[task].service + 2 * EPSILON_S)


@inline
def best_visit(
    model: Model, state: State, number: int, task: int, bound: float, blink: float
) -> Position:
    """Each better position is overlooked with the chance `blink`."""
    vehicle, best, best_before = model.vehicles[number], math.inf, NONE
    before = vehicle.start
    while before != vehicle.end:
        added = _visit_after(model, state, vehicle, task, before, bound)
        if added < bound and uniform(state) >= blink:
            best, best_before, bound = added, before, added
        before = state.stops[before].next
    return best, best_before, NONE


@kernel
def best_lane(
    model: Model, state: State, number: int, task: int, bound: float, blink: float
) -> Position:
    """As `best_visit`, in either direction. The lane's own flying counts as added travel."""
    vehicle, best, best_before = model.vehicles[number], math.inf, NONE
    for turned in range(2):
        way_in, way_out = ends_of(model.nodes[task], turned)
        along, before = along_s(model, vehicle, way_in, way_out), vehicle.start
        while before != vehicle.end:
            added = _pass_after(
                model, state, vehicle, task, (way_in, way_out, along), before, bound
            )
            if added < bound and uniform(state) >= blink:
                best, best_before, bound = added, before, added
            before = state.stops[before].next
    return best, best_before, NONE


@inline
def _best_visit_nearby(
    model: Model, state: State, number: int, task: int, bound: float, blink: float
) -> Position:
    vehicle, stops = model.vehicles[number], state.stops
    best, best_before = math.inf, NONE
    beside, gaps = 2 * min(NEAR_STOPS, model.near.shape[1]), state.run[0].gaps
    for index in range(beside + gaps + 2):
        if index < beside:
            before = model.near[task, index >> 1]
        elif index < beside + gaps:
            before = state.gaps[index - beside]
        else:
            before = vehicle.start if index == beside + gaps else stops[vehicle.end].previous
        if stops[before].route != number:
            continue
        if index < beside and index & 1:
            before = stops[before].previous
        added = _visit_after(model, state, vehicle, task, before, bound)
        if added < bound and uniform(state) >= blink:
            best, best_before, bound = added, before, added
    return best, best_before, NONE


@inline
def best_in_hosts(model: Model, state: State, task: int, blink: float) -> Position:
    best, least, node = (math.inf, NONE, NONE), math.inf, model.nodes[task]
    for index in range(state.run[0].hosts if node.owner == NONE else 1):
        number = state.hosts[index] if node.owner == NONE else node.owner
        slack = slack_s(model, state, number, task)
        if (slack < 0 and model.metric) or not may_serve(model, number, task):
            continue
        if node.dropoff != NONE:
            found = best_delivery(model, state, number, task, CARRIED_STOPS)
            if uniform(state) < blink:
                continue
        elif directions(node) > 1:
            found = best_lane(model, state, number, task, min(slack, least), blink)
        elif state.routes[number].stops > LONG_ROUTE:
            found = _best_visit_nearby(model, state, number, task, min(slack, least), blink)
        else:
            found = best_visit(model, state, number, task, min(slack, least), blink)
        if found[0] < least and pays(model, state, number, task, found):
            # Wherever the task goes, about one stop more ends in the route's last round.
            ends_s = last_leaves(state, model.vehicles[number]) + found[0] + node.service
            lost = 0.0 if directions(node) > 1 else 1 - credited(model, ends_s)
            cost = found[0] + state.run[0].task_s * lost
            if cost < least:
                best, least = found, cost
    return best


@inline
def pays(model: Model, state: State, number: int, task: int, position: Position) -> bool:
    """False if the time that the task adds to the route costs more than it is worth."""
    node, vehicle = model.nodes[task], model.vehicles[number]
    if model.time_price == 0 or node.owner != NONE:
        return True
    ends = last_leaves(state, vehicle)
    later = max(ends + position[0], node.earliest) + node.service * (1 + (node.dropoff != NONE))
    cost = time_cost(state, vehicle, later, 1) - time_cost(state, vehicle, ends, 1)
    return bool(prize(model, state, task) >= cost)


@inline
def insert(model: Model, state: State, task: int, position: Position) -> None:
    put_after(model, state, position[1], task)
    if position[2] != NONE:
        put_after(model, state, position[2], model.nodes[task].dropoff)
