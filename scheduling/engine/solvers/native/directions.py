"""Which way round each lane of a route is flown.

Tours hold only the order of tasks. The directions follow from it, as a shortest path through two
states a stop, so a lane that comes or goes may turn all those after it round.
"""

import math

from scheduling.engine.airspace.sight import Record
from scheduling.engine.compiled import inline, kernel
from scheduling.engine.model.layout import (
    EPSILON_S,
    FOREVER_S,
    Model,
    along_s,
    directions,
    ends_of,
    trip_s,
    within_limit_s,
)
from scheduling.engine.solvers.native.state import State


@kernel
def _leg_s(model: Model, vehicle: Record, place: int, to: int, node: int) -> float:
    return min(within_limit_s(vehicle, node, trip_s(model, vehicle, place, to)), FOREVER_S)


@inline
def _reach(model: Model, state: State, vehicle: Record, at: int, turned: int) -> None:
    """Notes how soon the stop `at` can be left in one direction, and from which it comes then."""
    node, before = model.nodes[at], state.stops[at].previous
    way_in, way_out = ends_of(node, turned)
    choice, soonest = state.choices[at, turned], math.inf
    for earlier in range(directions(model.nodes[before])):
        leg = _leg_s(model, vehicle, ends_of(model.nodes[before], earlier)[1], way_in, at)
        if state.choices[before, earlier].leaves + leg < soonest:
            soonest = state.choices[before, earlier].leaves + leg
            choice.after, choice.leg = earlier, leg
    starts = max(soonest, node.earliest)
    choice.along = min(along_s(model, vehicle, way_in, way_out), FOREVER_S)
    choice.leaves = starts + node.service + choice.along
    if starts > node.latest + EPSILON_S:
        choice.leaves += FOREVER_S


@kernel
def orient(model: Model, state: State, number: int) -> None:
    """So that the route keeps its windows if it can, and ends soonest."""
    vehicle, stops = model.vehicles[number], state.stops
    at = int(vehicle.start)
    state.choices[at, 0].leaves = vehicle.available
    while at != vehicle.end:
        at = int(stops[at].next)
        for turned in range(directions(model.nodes[at])):
            _reach(model, state, vehicle, at, turned)
    turned = 0
    while at != vehicle.start:
        stop, choice = stops[at], state.choices[at, turned]
        stop.place, stop.exit = ends_of(model.nodes[at], turned)
        stop.leg, stop.along = choice.leg, choice.along
        at, turned = int(stop.previous), int(choice.after)
