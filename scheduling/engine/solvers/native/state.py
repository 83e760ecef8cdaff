"""What one search changes as it runs. Each thread has its own."""

import math
from typing import NamedTuple

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.compiled import inline
from scheduling.engine.model.layout import NONE, Model

STOP = np.dtype(
    [
        ("next", "u4"),
        ("previous", "u4"),
        ("route", "i4"),
        ("place", "u4"),  # at which it is entered
        ("exit", "u4"),  # another place only for a lane
        ("leg", "f8"),  # seconds from the stop before
        ("along", "f8"),  # seconds from its place to its exit
        ("leaves", "f8"),
        ("latest", "f8"),  # the last start of service that the rest of the route allows
        ("load", "f8"),  # on leaving
    ],
    align=True,
)

# A stop in one of its directions, and the direction of the stop before that gets there soonest.
CHOICE = np.dtype([("leaves", "f8"), ("leg", "f8"), ("along", "f8"), ("after", "i8")])

ROUTE = np.dtype(
    [
        ("busy", "f8"),  # seconds of travel and service
        ("stops", "i4"),
        ("fault", "i4"),  # the first node that breaks a constraint
        ("touched", "?"),  # in this iteration
        ("unsaved", "?"),  # differs from the best tours
    ],
    align=True,
)

# An app's utility has the slope `weight` at `anchor`, and falls off as (offset + served)^-bend.
APP = np.dtype(
    [(name, "f8") for name in ("weight", "bend", "offset", "anchor", "slope", "served", "change")]
)

RUN = np.dtype(
    [
        ("random", "u8"),
        ("iterations", "i8"),
        ("heat", "f8"),  # in worth
        ("time_price", "f8"),  # worth a second; it only guides the annealing
        ("task_s", "f8"),  # what a usual task is worth at that price
        ("vehicle_price", "f8"),  # the model's time price at these weights; it counts in the score
        ("ahead", "f8"),  # of the best tours, in utility
        ("ahead_s", "f8"),
        ("ahead_promises", "i8"),
        ("served", "i8"),
        ("served_change", "i8"),
        ("promise_change", "i8"),
        ("busy_change", "f8"),
        ("cost_change", "f8"),
        ("lightness", "f8"),  # the sum of 1 / slope over the tasks removed
        ("removed", "i8"),
        *((name, "i8") for name in ("touched", "kept", "offers", "gaps", "hosts", "unsaved")),
    ],
    align=True,
)

MAX_GAPS = 16
MAX_HOSTS = 16


class State(NamedTuple):
    stops: Array  # STOP, by node
    choices: Array  # CHOICE, by node and direction
    routes: Array  # ROUTE, by vehicle
    apps: Array  # APP
    run: Array  # one RUN, which holds the length of each list below
    best: Array  # tours
    touched: Array  # routes
    kept_nodes: Array  # the touched routes as they were
    kept_stops: Array
    kept_routes: Array
    offers: Array  # tasks to insert
    ranks: Array  # of the offers
    offered: Array  # by task
    gaps: Array  # stops after which a string was cut
    hosts: Array  # routes that the offers are tried in
    unsaved: Array  # routes


def new_state(model: Model, seed: int) -> State:
    nodes, vehicles = len(model.nodes), len(model.vehicles)

    def numbers(count: int) -> Array:
        return np.zeros(count, dtype=np.int32)

    state = State(
        stops=np.zeros(nodes, dtype=STOP),
        choices=np.zeros((nodes * model.lanes, 2), dtype=CHOICE),
        routes=np.zeros(vehicles, dtype=ROUTE),
        apps=np.zeros(model.apps, dtype=APP),
        run=np.zeros(1, dtype=RUN),
        best=numbers(nodes),
        touched=numbers(vehicles),
        kept_nodes=numbers(nodes),
        kept_stops=np.zeros(nodes, dtype=STOP),
        kept_routes=np.zeros(vehicles, dtype=ROUTE),
        offers=numbers(model.tasks),
        ranks=np.zeros(model.tasks),
        offered=np.zeros(model.tasks, dtype=bool),
        gaps=numbers(MAX_GAPS),
        hosts=numbers(MAX_HOSTS + vehicles),
        unsaved=numbers(vehicles),
    )
    state.stops["place"], state.stops["route"] = model.nodes["place"], NONE
    state.stops["exit"] = model.nodes["far"]
    state.run["random"] = np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64) | 1
    return state


@inline
def uniform(state: State) -> float:
    """In [0, 1), by Marsaglia's xorshift."""
    run = state.run[0]
    bits = run.random
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    run.random = bits
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(state: State, count: int) -> int:
    return int(uniform(state) * count)


@inline
def prize(model: Model, state: State, task: int) -> float:
    node = model.nodes[task]
    return float(node.worth * state.apps[node.app].slope)


@inline
def update_slope(state: State, number: int) -> None:
    app = state.apps[number]
    app.slope = app.weight
    if app.bend:
        growth = (app.offset + app.served) / (app.offset + app.anchor)
        app.slope *= math.exp(min(max(-app.bend * math.log(growth), -30.0), 30.0))
