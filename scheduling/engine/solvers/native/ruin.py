"""Take strings of neighbouring stops out of a few routes, and choose what to offer in return."""

import math

from scheduling.engine.compiled import inline, kernel
from scheduling.engine.model.layout import NONE, Model, may_serve, way_to
from scheduling.engine.solvers.native import tuning
from scheduling.engine.solvers.native.journal import offer, remove, touch
from scheduling.engine.solvers.native.state import MAX_GAPS, State, below, prize, uniform

TRIES = 8


@inline
def random_stop(model: Model, state: State, number: int) -> int:
    """The start, if the route is empty."""
    at = int(model.vehicles[number].start)
    if state.routes[number].stops:
        for _ in range(1 + below(state, state.routes[number].stops)):
            at = int(state.stops[at].next)
    return at


@kernel
def cut_string(model: Model, state: State, through: int, length: int) -> None:
    """Sometimes a run in its middle is spared."""
    stops, run, number = state.stops, state.run[0], state.stops[through].route
    vehicle = model.vehicles[number]
    touch(model, state, number)
    spared = 1 + below(state, 4) if length > 1 and uniform(state) < tuning.SPLIT_CHANCE else 0
    spare_from = 1 + below(state, length - 1)
    before = int(through if through == vehicle.start else stops[through].previous)
    for _ in range(below(state, length + spared)):
        if before != vehicle.start:
            before = int(stops[before].previous)
    for index in range(length + spared):
        at = int(stops[before].next)
        if at == vehicle.end:
            break
        if spare_from <= index < spare_from + spared:
            before = at
            continue
        task = model.nodes[at].task
        if task == before:  # a pickup goes with its drop-off
            before = int(stops[before].previous)
        remove(model, state, task)
        if run.gaps < MAX_GAPS and (run.gaps == 0 or state.gaps[run.gaps - 1] != before):
            state.gaps[run.gaps] = before
            run.gaps += 1


@inline
def _string_length(state: State, number: int) -> int:
    return 1 + below(state, min(state.routes[number].stops, tuning.LONGEST_STRING))


@kernel
def offer_near(model: Model, state: State, node: int, count: int) -> None:
    for index in range(model.near.shape[1]):
        if count <= 0:
            break
        if uniform(state) >= tuning.SKIP_CHANCE:
            count -= offer(model, state, model.near[node, index])


@kernel
def ruin_around(model: Model, state: State, seed: int) -> None:
    """Cut the seed's route there, and then the routes of its neighbours."""
    stops, wanted = state.stops, 1 + below(state, min(3, len(model.vehicles)))
    offer_near(model, state, seed, 1 + below(state, tuning.OFFERS_AT_SEED))
    first, second = stops[seed].route, NONE
    if first != NONE:
        cut_string(model, state, seed, _string_length(state, first))
        wanted -= 1
    for index in range(model.near.shape[1]):
        neighbour = model.near[seed, index]
        number = stops[neighbour].route
        if wanted <= 0:
            break
        if number != NONE and number != second and number != first:
            cut_string(model, state, neighbour, _string_length(state, number))
            second, wanted = number, wanted - 1


@kernel
def ruin_along(model: Model, state: State) -> None:
    """Time that is freed in one part of a route may be better spent in another."""
    run = state.run[0]
    for index in range(run.gaps):
        offer_near(model, state, state.gaps[index], below(state, tuning.OFFERS_AT_GAP))
    if run.kept == 0:
        return
    for _ in range(below(state, tuning.OFFERS_ALONG)):
        offer_near(model, state, state.kept_nodes[below(state, run.kept)], 1 + below(state, 3))
    if uniform(state) < tuning.SECOND_CUT_CHANCE:
        elsewhere = state.kept_nodes[below(state, run.kept)]
        if model.nodes[elsewhere].task != NONE and state.stops[elsewhere].route != NONE:
            offer_near(model, state, elsewhere, below(state, tuning.OFFERS_AT_SEED))
            cut_string(model, state, elsewhere, _string_length(state, state.stops[elsewhere].route))


@kernel
def waiting_task(model: Model, state: State) -> int:
    """The better of a few unserved tasks, or NONE."""
    chosen, best, left = NONE, -1.0, 1 + below(state, 3)
    for _ in range(4 * TRIES):
        task = below(state, model.tasks)
        if state.stops[task].route == NONE and model.nodes[task].open:
            worth = prize(model, state, task) if model.nodes[task].owner == NONE else math.inf
            if worth > best:
                chosen, best = task, worth
            left -= 1
            if left == 0:
                break
    return chosen


@kernel
def nearest_stop(model: Model, state: State, task: int) -> int:
    """On one of a few random routes that may serve the task, or NONE."""
    node, nearest, least = model.nodes[task], NONE, math.inf
    for _ in range(1 + below(state, min(len(model.vehicles), TRIES))):
        number = node.owner if node.owner != NONE else below(state, len(model.vehicles))
        if not may_serve(model, number, task):
            continue
        at = int(model.vehicles[number].start)
        while at != model.vehicles[number].end:
            way = way_to(model, node.place, state.stops[at].place)
            if way <= least:
                nearest, least = at, way
            at = int(state.stops[at].next)
    return nearest
