"""Changes of order that removing and inserting single stops would seldom find."""

from scheduling.engine.compiled import inline, kernel
from scheduling.engine.model.layout import NONE, Model, may_serve, trip_s
from scheduling.engine.solvers.native import tuning
from scheduling.engine.solvers.native.journal import touch
from scheduling.engine.solvers.native.routes import hop_s, link
from scheduling.engine.solvers.native.state import State, below, uniform

NEAR_STOPS = 10


@inline
def _reverse(model: Model, state: State, before: int, last: int) -> None:
    """Turn round the stops after `before`, up to `last`."""
    stops, number = state.stops, state.stops[before].route
    first, after = int(stops[before].next), int(stops[last].next)
    tail, at = before, last
    while tail != first:
        earlier = int(stops[at].previous)
        link(model, state, number, tail, at)
        tail, at = at, earlier
    link(model, state, number, first, after)


@inline
def _may_take_tail(model: Model, state: State, number: int, before: int) -> bool:
    at = state.stops[before].next
    while model.nodes[at].task != NONE:
        if not may_serve(model, number, at):
            return False
        at = state.stops[at].next
    return True


@kernel
def _attach(model: Model, state: State, before: int, first: int) -> None:
    """Make the chain from `first` the rest of the route of `before`."""
    number, at = state.stops[before].route, first
    while model.nodes[at].task != NONE:
        link(model, state, number, before, at)
        before, at = at, int(state.stops[at].next)
    link(model, state, number, before, model.vehicles[number].end)


@kernel
def rewire(model: Model, state: State, seed: int) -> None:
    """Join `seed` to a neighbour, by 2-opt within a route or by swapping two routes' tails."""
    stops, number = state.stops, state.stops[seed].route
    vehicle = model.vehicles[number]
    for _ in range(NEAR_STOPS):
        near = int(model.near[seed, below(state, min(NEAR_STOPS, model.near.shape[1]))])
        other = stops[near].route
        if other == NONE or near == seed:
            continue
        one, two = seed, near
        if other != number:
            two = int(stops[near].previous)
        else:
            if uniform(state) < 0.5 and seed != vehicle.start:
                one, two = int(stops[seed].previous), int(stops[near].previous)
            if stops[one].leaves > stops[two].leaves:
                one, two = two, one
        after_one, after_two = int(stops[one].next), int(stops[two].next)
        old = stops[after_one].leg + stops[after_two].leg
        if other == number:
            if stops[one].leaves == stops[two].leaves or after_one == two:
                continue
            new = trip_s(model, vehicle, stops[one].exit, stops[two].exit)
            new += hop_s(model, state, vehicle, stops[after_one].place, after_two)
        else:
            new = hop_s(model, state, vehicle, stops[one].exit, near)
            new += hop_s(model, state, vehicle, stops[two].exit, after_one)
        if new > old * (1 + tuning.REWIRE_SLACK * uniform(state)):
            continue
        if other == number:
            touch(model, state, number)
            _reverse(model, state, one, two)
            return
        if _may_take_tail(model, state, number, two) and _may_take_tail(model, state, other, one):
            touch(model, state, number)
            touch(model, state, other)
            _attach(model, state, one, after_two)
            _attach(model, state, two, after_one)
            return
