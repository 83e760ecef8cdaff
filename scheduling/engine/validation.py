"""The check that every plan passes before it leaves the engine. It shares no solver's code."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

import shapely

from scheduling.engine.distances import travel_s
from scheduling.engine.plan import Plan, Route, Stop
from scheduling.engine.problem import Place, Problem, Task, Vehicle

TOLERANCE_S = 5e-4
TOLERANCE_LOAD = 1e-9

Path = tuple[Place, ...]


class PlanError(RuntimeError):
    """A solver broke a constraint. This is a fault of the engine, not of the problem."""


def validate_plan(problem: Problem, plan: Plan) -> None:
    if faults := list(plan_faults(problem, plan)):
        raise PlanError("; ".join(faults[:5]))


def plan_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    tasks = {task.id: task for task in problem.tasks}
    vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
    carried: dict[str | None, float] = defaultdict(float)
    for task in problem.tasks:
        if task.onboard:
            carried[task.pinned] += task.load
    paths: list[Path] = []
    for route in plan.routes:
        vehicle = vehicles.pop(route.vehicle, None)
        if vehicle is None or any(stop.task not in tasks for stop in route.stops):
            yield f"{route.vehicle}: a second route, or an unknown vehicle or task"
            return
        if route.takeoff_s is not None:
            if route.takeoff_s < -TOLERANCE_S or not vehicle.landed:
                yield f"{vehicle.id}: cannot take off at {route.takeoff_s:.3f}"
            vehicle = vehicle.leaving(route.takeoff_s - vehicle.charging_s)
        faults = _route_faults(problem, tasks, vehicle, route, carried[vehicle.id], paths)
        yield from (f"{vehicle.id}: {fault}" for fault in faults)
    yield from _airspace_faults(problem, paths)
    yield from _account_faults(problem, plan, tasks)


def _route_faults(
    problem: Problem,
    tasks: dict[str, Task],
    vehicle: Vehicle,
    route: Route,
    load: float,
    paths: list[Path],
) -> Iterator[str]:
    place, free_s = vehicle.start, vehicle.available_s
    for stop in route.stops:
        task = tasks[stop.task]
        leaving = stop.kind == "dropoff"
        flown = _flown(task, stop)
        paths.append((place, *stop.via, flown[0]))
        arrives_s = free_s + travel_s(problem.travel, vehicle.speed_mps, *paths[-1])
        opens_s, closes_s = task.earliest_s, task.latest_s
        if leaving:
            opens_s, closes_s = 0.0, task.dropoff_latest_s
        if not max(arrives_s, opens_s) - TOLERANCE_S <= stop.start_s <= closes_s + TOLERANCE_S:
            yield f"{task.id} cannot start at {stop.start_s:.3f}"
        is_able = task.sensors <= vehicle.sensors and vehicle.work in ("any", task.work)
        if task.pinned not in (None, vehicle.id) or not is_able:
            yield f"{task.id} is not for this vehicle"
        if stop.kind != "visit":
            load += -task.load if leaving else task.load
            if not leaving and load > vehicle.capacity + TOLERANCE_LOAD:
                yield f"{task.id} is beyond the capacity"
        if task.end is not None:
            paths.append(flown)
        place = flown[-1]
        free_s = stop.start_s + task.service_s + travel_s(problem.travel, vehicle.speed_mps, *flown)
        if free_s > problem.horizon_s + TOLERANCE_S:
            yield f"{task.id} ends after the horizon"
    if route.stops and vehicle.home is not None and vehicle.return_by_s < math.inf:
        paths.append((place, *route.via_home, vehicle.home))
        home_s = free_s + travel_s(problem.travel, vehicle.speed_mps, *paths[-1])
        if home_s > vehicle.return_by_s + TOLERANCE_S:
            yield "the battery ends before home"


def _flown(task: Task, stop: Stop) -> Path:
    """The place of a stop, or a lane's two ends in the order flown."""
    if task.end is not None:
        return (task.end, task.at) if stop.reversed else (task.at, task.end)
    return (task.dropoff if stop.kind == "dropoff" and task.dropoff is not None else task.at,)


def _airspace_faults(problem: Problem, paths: list[Path]) -> Iterator[str]:
    if not paths or not (problem.no_fly or problem.boundary):
        return
    lines = [shapely.LineString(path) for path in paths]  # type: ignore[arg-type]
    zones = shapely.STRtree([shapely.make_valid(shapely.Polygon(ring)) for ring in problem.no_fly])
    if zones.query(lines, predicate="intersects").size:
        yield "a leg enters a no-fly zone"
    if problem.boundary:
        tolerance = 0.01 if problem.travel.kind == "planar" else 1e-6
        area = shapely.make_valid(shapely.Polygon(problem.boundary)).buffer(tolerance)
        shapely.prepare(area)
        if not shapely.covers(area, lines).all():
            yield "a leg leaves the boundary"


def _account_faults(problem: Problem, plan: Plan, tasks: dict[str, Task]) -> Iterator[str]:
    stops = defaultdict(list)
    for route in plan.routes:
        for stop in route.stops:
            stops[stop.task].append((route.vehicle, stop.kind))
    totals: dict[str, float] = Counter()  # type: ignore[assignment]
    for name, made in stops.items():
        task = tasks[name]
        kinds = ("visit",) if task.dropoff is None else ("pickup", "dropoff")[task.onboard :]
        if made != [(made[0][0], kind) for kind in kinds]:
            yield f"{name} has the stops {made}"
        totals[task.app] += task.value
    if plan.unserved.keys() != tasks.keys() - stops.keys():
        yield "unserved is not the tasks that are on no route"
    elif any(why == "not_selected" and tasks[name].pinned for name, why in plan.unserved.items()):
        yield "a promise is dropped with no reason"
    for app in problem.apps:
        if not math.isclose(plan.allocation.get(app.id, 0.0), totals[app.id], abs_tol=1e-6):
            yield f"the allocation of {app.id} is not what its routes serve"
