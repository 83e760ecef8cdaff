"""The arrays of a model, and the few questions that kernels ask of them.

Nodes are numbered: first one for each task, then the drop-offs that follow a pickup, then each
vehicle's start, then each vehicle's end. A parcel on board has only its own node, a drop-off.
Tours are one array that gives each node's successor, from a vehicle's start to its end.
A lane is one node with two places, and is `turned` when it is flown from the far one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scheduling.engine.airspace.sight import NO_WAY, Array, Ground, Record, straight_m, way
from scheduling.engine.compiled import inline
from scheduling.engine.model.wind import in_wind_s

Tours = Array
NONE = -1
EPSILON_S = 1e-7
FOREVER_S = 1e11  # no way is a long way, but not so long that sums lose their precision
EPSILON_LOAD = 5e-10

NODE = np.dtype(
    [
        ("service", "f8"),
        ("earliest", "f8"),
        ("latest", "f8"),
        ("load", "f8"),  # what it puts on board
        ("value", "f8"),  # on a task's own node only
        ("worth", "f8"),  # its value, bent by how it stands among its app's tasks
        ("haste", "f8"),  # the worth that it loses each second
        ("place", "i4"),
        ("far", "i4"),  # a lane's other end; for any other node, its place again
        ("task", "i4"),
        ("app", "i4"),
        ("dropoff", "i4"),  # of a pickup
        ("owner", "i4"),  # the vehicle that it is promised to
        ("needs", "i4"),  # a row of `equipped`
        ("open", "?"),  # solvers may serve it
    ],
    align=True,
)

VEHICLE = np.dtype(
    [
        ("pace", "f8"),  # seconds a metre
        ("available", "f8"),
        ("limit", "f8"),  # the horizon, or the battery's end if that is sooner
        ("spare", "f8"),  # how much of the way home may come after `limit`
        ("free_until", "f8"),  # its time costs nothing up to here
        ("launch", "f8"),  # seconds that it is charged for having a route at all
        ("capacity", "f8"),
        ("load", "f8"),
        ("start", "i4"),
        ("end", "i4"),
        ("only_app", "i4"),
    ],
    align=True,
)


class Model(NamedTuple):
    nodes: Array  # NODE
    vehicles: Array  # VEHICLE
    equipped: Array  # [set of sensors, vehicle]
    near: Array  # for each node, the nearest tasks
    outward: Array  # [from, to]; empty when ways are worked out as needed
    inward: Array  # [to, from]
    ground: Ground
    winds: Array  # WIND, by place; empty in a calm
    tasks: int
    apps: int
    time_price: float  # of a vehicle's second, in worth of the app with the lowest weight
    next_round: float
    interval: float  # between the rounds after that
    credits: Array  # the part of a task's worth that counts, by the round in which it ends
    metric: bool  # a further stop never shortens a route
    deliveries: bool
    lanes: bool


@inline
def _measured(model: Model, start: int, end: int) -> float:
    ground = model.ground
    if len(ground.graph.boxes):
        return way(ground, start, end)[0]
    one, other = ground.spots[start], ground.spots[end]
    return straight_m(ground.graph.radius_m, one, other) if one.allowed & other.allowed else NO_WAY


@inline
def way_from(model: Model, place: int, to: int) -> float:
    if len(model.outward):
        return float(model.outward[np.uint32(place), np.uint32(to)])
    return _measured(model, place, to)


@inline
def way_to(model: Model, place: int, origin: int) -> float:
    """The same as `way_from(origin, place)`, and quicker for many origins."""
    if len(model.inward):
        return float(model.inward[np.uint32(place), np.uint32(origin)])
    return _measured(model, origin, place)


@inline
def flying_s(model: Model, vehicle: Record, start: int, end: int, metres: float) -> float:
    """Along a way of that length between two places."""
    if len(model.winds):
        spots, radius_m = model.ground.spots, model.ground.graph.radius_m
        wind = model.winds[start]
        return in_wind_s(wind, spots[start], spots[end], radius_m, vehicle.pace, metres)
    return float(metres * vehicle.pace)


@inline
def trip_s(model: Model, vehicle: Record, place: int, to: int) -> float:
    return flying_s(model, vehicle, place, to, way_from(model, place, to))


@inline
def trip_to_s(model: Model, vehicle: Record, place: int, origin: int) -> float:
    """The same as `trip_s(origin, place)`, and quicker for many origins."""
    return flying_s(model, vehicle, origin, place, way_to(model, place, origin))


@inline
def within_limit_s(vehicle: Record, node: int, seconds: float) -> float:
    """Of a leg to `node`. Of the way home, only what does not fit after the limit counts."""
    return max(seconds - vehicle.spare, 0.0) if node == vehicle.end else seconds


@inline
def leg_s(model: Model, vehicle: Record, place: int, node: int) -> float:
    """From `place` to a `node` that is no lane."""
    return within_limit_s(vehicle, node, trip_s(model, vehicle, place, model.nodes[node].place))


@inline
def directions(node: Record) -> int:
    return 1 if node.far == node.place else 2


@inline
def ends_of(node: Record, turned: int) -> tuple[int, int]:
    """The places at which a vehicle enters and leaves it."""
    return (node.far, node.place) if turned else (node.place, node.far)


@inline
def along_s(model: Model, vehicle: Record, way_in: int, way_out: int) -> float:
    """The flying inside a node, which only a lane has."""
    return 0.0 if way_in == way_out else trip_s(model, vehicle, way_in, way_out)


@inline
def credited(model: Model, ends_s: float) -> float:
    """The part of a task's worth that counts, given when it ends."""
    if ends_s <= model.next_round:
        return 1.0
    rounds = 1 + (ends_s - model.next_round) / model.interval
    return float(model.credits[int(min(rounds, len(model.credits) - 1))])


@inline
def may_serve(model: Model, vehicle: int, task: int) -> bool:
    node = model.nodes[task]
    if not model.equipped[node.needs, vehicle]:
        return False
    if node.owner != NONE:
        return bool(node.owner == vehicle)
    only_app = model.vehicles[vehicle].only_app
    return bool(only_app == NONE) or bool(only_app == node.app)


def narrowed(model: Model, vehicles: Sequence[int], closed: Sequence[int] = ()) -> Model:
    """For some of the vehicles, without the `closed` nodes and what is promised to the others."""
    chosen, nodes = np.array(vehicles, dtype=int), model.nodes.copy()
    renumbered = np.full(len(model.vehicles) + 1, NONE)  # the last entry keeps NONE as it is
    renumbered[chosen] = np.arange(len(chosen))
    nodes["open"] &= (nodes["owner"] == NONE) | (renumbered[nodes["owner"]] != NONE)
    nodes["open"][np.array(closed, dtype=int)] = False
    nodes["owner"] = renumbered[nodes["owner"]]
    equipped = np.ascontiguousarray(model.equipped[:, chosen])
    return model._replace(nodes=nodes, vehicles=model.vehicles[chosen], equipped=equipped)
