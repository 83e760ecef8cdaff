"""From a problem to its model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scheduling.engine.airspace import Airspace, airspace_of, way_table
from scheduling.engine.airspace.sight import NO_WAY, Array
from scheduling.engine.model.layout import NODE, NONE, VEHICLE, Model
from scheduling.engine.model.wind import winds_at
from scheduling.engine.problem import Place, Problem, Vehicle

# Up to this many places a table of every way is quicker than working each out when it is needed.
TABLED_PLACES = 1200
TABLED_PLACES_WITH_WALLS = 2500


@dataclass(frozen=True, slots=True)
class Setting:
    """A problem with its model, and what it takes to turn nodes back into places."""

    problem: Problem
    model: Model
    airspace: Airspace
    places: Array


def build_setting(problem: Problem) -> Setting:
    """The model has no neighbour lists yet, and every task is open."""
    nodes, node_places = _nodes(problem)
    numbers: dict[Place, int] = {}
    nodes["place"] = [numbers.setdefault(place, len(numbers)) for place in node_places]
    lanes = {number: task.end for number, task in enumerate(problem.tasks) if task.end is not None}
    nodes["far"] = nodes["place"]
    nodes["far"][list(lanes)] = [numbers.setdefault(end, len(numbers)) for end in lanes.values()]
    places = np.array(list(numbers))

    airspace = airspace_of(problem.no_fly, problem.boundary, planar=problem.travel.kind == "planar")
    if problem.travel.kind == "matrix":
        ground = airspace.ground(np.zeros((0, 2)))
        seconds = np.asarray(problem.travel.seconds, dtype=float)
        used = places.astype(int)
        outward = np.minimum(seconds[np.ix_(used, used)], NO_WAY)
        inward = np.ascontiguousarray(outward.T)
    else:
        places = places.astype(float).reshape(-1, 2)
        ground = airspace.ground(places)
        limit = TABLED_PLACES_WITH_WALLS if len(ground.graph.boxes) else TABLED_PLACES
        outward = inward = way_table(ground) if len(places) <= limit else np.empty((0, 0))

    needs: dict[tuple[frozenset[str], str], int] = {}
    count = len(problem.tasks)
    kinds = ((task.sensors, task.work) for task in problem.tasks)
    nodes["needs"][:count] = [needs.setdefault(kind, len(needs)) for kind in kinds]
    equipped = [
        [sensors <= each.sensors and each.work in ("any", work) for each in problem.vehicles]
        for sensors, work in needs
    ]
    model = Model(
        nodes=nodes,
        vehicles=_vehicles(problem, nodes),
        equipped=np.array(equipped, dtype=bool).reshape(len(needs), len(problem.vehicles)),
        near=np.zeros((0, 0), dtype=np.int32),
        outward=outward,
        inward=inward,
        ground=ground,
        winds=winds_at(places, problem.travel),
        tasks=count,
        apps=len(problem.apps),
        time_price=0.0,
        next_round=math.inf,
        interval=math.inf,
        credits=np.ones(1),
        metric=problem.travel.kind != "matrix",
        deliveries=any(task.dropoff is not None for task in problem.tasks),
        lanes=bool(lanes),
    )
    return Setting(problem, model, airspace, places)


def _column(items: Sequence[Any], name: str) -> Array:
    return np.array([getattr(item, name) for item in items], dtype=float)


def _nodes(problem: Problem) -> tuple[Array, list[Place]]:
    tasks, vehicles, count = problem.tasks, problem.vehicles, len(problem.tasks)
    pickups = [i for i, task in enumerate(tasks) if task.dropoff is not None and not task.onboard]
    nodes = np.zeros(count + len(pickups) + 2 * len(vehicles), dtype=NODE)
    nodes["task"] = nodes["dropoff"] = nodes["owner"] = NONE
    nodes["latest"] = math.inf

    own, onboard = nodes[:count], _column(tasks, "onboard") > 0
    app_numbers = {app.id: number for number, app in enumerate(problem.apps)}
    owners: dict[str | None, int] = {vehicle.id: number for number, vehicle in enumerate(vehicles)}
    own["task"], own["open"] = np.arange(count), True
    own["app"] = [app_numbers[task.app] for task in tasks]
    own["owner"] = [owners.get(task.pinned, NONE) for task in tasks]
    own["service"] = _column(tasks, "service_s")
    own["value"] = own["worth"] = _column(tasks, "value")
    own["earliest"] = np.where(onboard, 0.0, _column(tasks, "earliest_s"))
    dropoffs_by_s = _column(tasks, "dropoff_latest_s")
    own["latest"] = np.where(onboard, dropoffs_by_s, _column(tasks, "latest_s"))
    loads = _column(tasks, "load")
    own["load"][onboard], own["load"][pickups] = -loads[onboard], loads[pickups]
    own["dropoff"][pickups] = count + np.arange(len(pickups))

    dropoffs = nodes[count : count + len(pickups)]
    for name in ("task", "app", "service"):
        dropoffs[name] = own[name][pickups]
    dropoffs["load"], dropoffs["latest"] = -loads[pickups], dropoffs_by_s[pickups]

    places: list[Any] = [task.dropoff if task.onboard else task.at for task in tasks]
    places += [tasks[index].dropoff for index in pickups]
    places += [vehicle.start for vehicle in vehicles]
    places += [vehicle.start if vehicle.home is None else vehicle.home for vehicle in vehicles]
    return nodes, places


def _vehicles(problem: Problem, nodes: Array) -> Array:
    given, count = problem.vehicles, len(problem.vehicles)
    vehicles = np.zeros(count, dtype=VEHICLE)
    vehicles["pace"] = 1.0 if problem.travel.kind == "matrix" else 1 / _column(given, "speed_mps")
    set_times(vehicles, given, problem.horizon_s)
    vehicles["capacity"] = _column(given, "capacity")
    carried = nodes[(nodes["owner"] != NONE) & (nodes["load"] < 0)]
    vehicles["load"] = np.bincount(carried["owner"], -carried["load"], minlength=count)
    vehicles["start"] = len(nodes) - 2 * count + np.arange(count)
    vehicles["end"] = vehicles["start"] + count
    vehicles["only_app"] = NONE
    return vehicles


def set_times(vehicles: Array, given: Sequence[Vehicle], horizon_s: float) -> None:
    vehicles["available"] = _column(given, "available_s")
    vehicles["limit"] = np.minimum(_column(given, "return_by_s"), horizon_s)
    vehicles["spare"] = _column(given, "return_by_s") - vehicles["limit"]
