"""The iteration: ruin, recreate, and keep the outcome or undo it."""

import math

from scheduling.engine.compiled import entry, inline, kernel
from scheduling.engine.model.layout import NONE, Model, may_serve
from scheduling.engine.solvers.native import tuning
from scheduling.engine.solvers.native.journal import clear, offer, remove, tally, touch, undo
from scheduling.engine.solvers.native.recreate import mend, recreate
from scheduling.engine.solvers.native.rewire import rewire
from scheduling.engine.solvers.native.routes import put_after, retime
from scheduling.engine.solvers.native.ruin import (
    cut_string,
    nearest_stop,
    offer_near,
    random_stop,
    ruin_along,
    ruin_around,
    waiting_task,
)
from scheduling.engine.solvers.native.state import State, below, uniform, update_slope


@kernel
def _force_in(model: Model, state: State, task: int, before: int) -> None:
    """Whether it fits or not: others make way for it, or stops that follow make it possible."""
    offer(model, state, task)
    if model.nodes[task].dropoff != NONE:
        last = before
        while uniform(state) < 0.3 and model.nodes[state.stops[last].next].task != NONE:
            last = int(state.stops[last].next)
        put_after(model, state, last, model.nodes[task].dropoff)
    put_after(model, state, before, task)


@kernel
def _make_room(model: Model, state: State, task: int) -> None:
    """Bring a route to an unserved task, at the cost of some or all of its stops."""
    stop = nearest_stop(model, state, task)
    if stop == NONE:
        return
    number = state.stops[stop].route
    vehicle, count = model.vehicles[number], state.routes[number].stops
    touch(model, state, number)
    if uniform(state) < tuning.WHOLE_ROUTE_CHANCE:
        while state.stops[vehicle.start].next != vehicle.end:
            remove(model, state, model.nodes[state.stops[vehicle.start].next].task)
    else:
        through = stop if uniform(state) < 0.5 else random_stop(model, state, number)
        cut_string(model, state, through, 1 + below(state, min(count, tuning.LONGEST_FOR_ROOM)))
    if state.stops[stop].route != number:
        stop = state.gaps[0] if state.run[0].gaps else vehicle.start
    if state.stops[stop].route != number:
        stop = vehicle.start
    elif stop != vehicle.start and uniform(state) < 0.5:
        stop = int(state.stops[stop].previous)
    _force_in(model, state, task, stop)
    while not model.metric and uniform(state) < 0.4:
        other = waiting_task(model, state)
        if other != NONE and may_serve(model, number, other):
            retime(model, state, number)
            before = random_stop(model, state, number) if uniform(state) < 0.7 else vehicle.start
            _force_in(model, state, other, before)
    offer_near(model, state, task, 1 + below(state, 2 * tuning.OFFERS_AT_SEED))


@inline
def _ruin(model: Model, state: State) -> None:
    task = waiting_task(model, state) if uniform(state) < tuning.NEW_TASK_CHANCE else NONE
    if task != NONE:
        _make_room(model, state, task)
    else:
        seed = random_stop(model, state, below(state, len(model.vehicles)))
        if not model.deliveries and uniform(state) < tuning.REWIRE_CHANCE:
            rewire(model, state, seed)
        ruin_around(model, state, seed)
        mend(model, state)
        ruin_along(model, state)
    mend(model, state)


@inline
def _utility_change(state: State) -> float:
    total = 0.0
    for number in range(len(state.apps)):
        app = state.apps[number]
        if abs(app.change) < 1e-12 * app.served or app.change == 0:
            continue
        if app.bend == 0:
            total += app.slope * app.change
        else:
            level, power = app.offset + app.served, 1 - app.bend
            growth = math.expm1(min(power * math.log1p(app.change / level), 60.0))
            total += app.slope * level * growth / power
    return total


@inline
def _is_accepted(state: State, gain: float) -> bool:
    run = state.run[0]
    if run.promise_change:
        return bool(run.promise_change > 0)
    # Heat and the price of time follow the lighter tasks involved. Were they set by the heaviest
    # app, the routes of the light ones would be left to chance.
    scale = run.removed / run.lightness if run.removed else 0.0
    loss = run.time_price * run.busy_change + run.heat * math.log(1 - uniform(state))
    return bool(gain >= scale * loss)


@kernel
def save_best(model: Model, state: State) -> None:
    run = state.run[0]
    for index in range(run.unsaved):
        vehicle = model.vehicles[state.unsaved[index]]
        state.routes[state.unsaved[index]].unsaved = False
        at = vehicle.start
        while at != vehicle.end:
            state.best[at] = state.stops[at].next
            at = state.stops[at].next
    run.unsaved = run.ahead_promises = 0
    run.ahead = run.ahead_s = 0.0


@kernel
def commit(model: Model, state: State, gain: float) -> None:
    run, lightest = state.run[0], math.inf
    for number in range(len(state.apps)):
        app = state.apps[number]
        lightest = min(lightest, app.slope)
        if app.change:
            app.served = max(app.served + app.change, 0.0)
            update_slope(state, number)
    for index in range(run.touched):
        route = state.routes[state.touched[index]]
        if not route.unsaved:
            route.unsaved, state.unsaved[run.unsaved] = True, state.touched[index]
            run.unsaved += 1
    run.served += run.served_change
    run.ahead += gain
    run.ahead_s -= run.busy_change
    run.ahead_promises += run.promise_change
    tie = 1e-6 * lightest * run.heat
    if run.ahead_promises > 0 or run.ahead > tie or (run.ahead >= -tie and run.ahead_s > 1e-9):
        save_best(model, state)


@entry
def anneal(model: Model, state: State, iterations: int) -> None:
    run = state.run[0]
    run.iterations += iterations
    for number in range(len(state.apps)):
        update_slope(state, number)
    for _ in range(iterations):
        _ruin(model, state)
        recreate(model, state)
        holds = True
        for index in range(run.touched):
            holds &= state.routes[state.touched[index]].fault == NONE
            tally(model, state, state.touched[index], 1)
        gain = _utility_change(state) - run.cost_change
        if holds and _is_accepted(state, gain):
            commit(model, state, gain)
        else:
            undo(model, state)
        clear(state)
