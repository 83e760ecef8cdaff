"""Offer tasks back to the routes, in one of a few orders."""

import math

from scheduling.engine.compiled import inline, kernel
from scheduling.engine.model.layout import NONE, Model
from scheduling.engine.solvers.native.insertion import best_in_hosts, insert
from scheduling.engine.solvers.native.journal import remove, touch
from scheduling.engine.solvers.native.routes import refresh, retime, weakest_task
from scheduling.engine.solvers.native.state import State, below, prize, uniform

FEW_VEHICLES = 4  # up to here every route is tried


@kernel
def mend(model: Model, state: State) -> None:
    """Drop tasks until the touched routes hold again. Even a removal can break a route."""
    for index in range(state.run[0].touched):
        number = state.touched[index]
        retime(model, state, number)
        while state.routes[number].fault != NONE:
            remove(model, state, weakest_task(model, state, number))
            retime(model, state, number)


@inline
def _choose_hosts(model: Model, state: State) -> None:
    run, vehicles = state.run[0], len(model.vehicles)
    for index in range(run.touched):
        state.hosts[index] = state.touched[index]
    run.hosts = run.touched
    for index in range(vehicles if vehicles <= FEW_VEHICLES else 2):
        number = index if vehicles <= FEW_VEHICLES else below(state, vehicles)
        if not state.routes[number].touched:
            state.hosts[run.hosts] = number
            run.hosts += 1


@inline
def _sort_offers(state: State) -> None:
    offers, ranks = state.offers, state.ranks
    for index in range(1, state.run[0].offers):
        task, rank, slot = offers[index], ranks[index], index
        while slot and ranks[slot - 1] < rank:
            offers[slot], ranks[slot] = offers[slot - 1], ranks[slot - 1]
            slot -= 1
        offers[slot], ranks[slot] = task, rank


@kernel
def recreate(model: Model, state: State) -> None:
    run, blink = state.run[0], state.knobs[6]
    _choose_hosts(model, state)
    order = uniform(state)
    by_return, by_prize = order < state.knobs[9], order < state.knobs[9] + state.knobs[14]
    noise = uniform(state) * state.knobs[16] if state.knobs[16] else uniform(state)
    for placing in (False, True):
        for index in range(run.offers):
            task = state.offers[index]
            node = model.nodes[task]
            position = (0.0, NONE, NONE)
            if state.stops[task].route != NONE or (placing and state.ranks[index] < 0):
                continue
            if placing or by_return:
                position = best_in_hosts(model, state, task, blink if placing else 0.0)
            if not placing:
                rank = prize(model, state, task) if by_prize else 1.0
                rank *= 1 - (noise if by_prize else 1.0) * uniform(state)
                rank /= (
                    max(position[0], 0.0) + node.service + state.knobs[17] / run.time_price + 1e-6
                    if by_return
                    else 1.0
                )
                if position[0] == math.inf and model.metric:
                    rank = -1.0
                state.ranks[index] = rank if node.owner == NONE else 1e200 * (1 + uniform(state))
            elif position[1] != NONE:
                number = state.stops[position[1]].route
                touch(model, state, number)
                insert(model, state, task, position)
                refresh(model, state, number)
        if not placing:
            _sort_offers(state)
