"""Offer tasks back to the routes, in one of a few orders."""

import math

from scheduling.engine.compiled import inline, kernel
from scheduling.engine.model.layout import NONE, Model
from scheduling.engine.solvers.native import tuning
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


@inline
def _rank_offers(model: Model, state: State) -> None:
    """Promises first. A task that is found to fit nowhere gets a rank below 0."""
    order, noise = uniform(state), uniform(state)
    for index in range(state.run[0].offers):
        task = state.offers[index]
        node, rank = model.nodes[task], uniform(state)
        if node.owner != NONE:
            rank = 1e200 * (1 + rank)
        elif order < tuning.BY_RETURN_CHANCE + tuning.BY_PRIZE_CHANCE:
            rank = prize(model, state, task) * (1 - noise * rank)
            if order < tuning.BY_RETURN_CHANCE and state.stops[task].route == NONE:
                added = best_in_hosts(model, state, task, 0.0)[0]
                rank /= max(added, 0.0) + node.service + 1e-6
                rank = -1.0 if added == math.inf and model.metric else rank
        state.ranks[index] = rank


@kernel
def recreate(model: Model, state: State) -> None:
    _choose_hosts(model, state)
    _rank_offers(model, state)
    _sort_offers(state)
    for index in range(state.run[0].offers):
        task = state.offers[index]
        if state.ranks[index] < 0 or state.stops[task].route != NONE:
            continue
        position = best_in_hosts(model, state, task, tuning.BLINK_CHANCE)
        if position[1] != NONE:
            number = state.stops[position[1]].route
            touch(model, state, number)
            insert(model, state, task, position)
            refresh(model, state, number)
