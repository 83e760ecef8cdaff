"""What makes a problem well formed. Every message starts with the field that is at fault."""

import math
from collections.abc import Sequence

from scheduling.engine.problem import App, Place, Problem, Ring, Task, Vehicle

LARGEST = 1e10  # of any time, length or amount; beyond it sums lose their milliseconds
SMALLEST = 1e-9  # of a speed or a share


class ProblemError(ValueError):
    """A problem that cannot be planned as it is given."""


def check_problem(problem: Problem) -> None:
    _amount("horizon_s", problem.horizon_s, positive=True)
    _amount("alpha", problem.alpha, endless=True)
    for field, seconds in (("replan_s", problem.replan_s), ("interval_s", problem.interval_s)):
        if seconds is not None:
            _amount(field, seconds, positive=True)
    _check_travel(problem)
    apps, vehicles = _ids("apps", problem.apps), _ids("vehicles", problem.vehicles)
    _ids("tasks", problem.tasks)
    name, index = "", 0
    try:
        name = "apps"
        for index, app in enumerate(problem.apps):  # noqa: B007
            _amount("share", app.share, positive=True)
            _amount("history", app.history)
            _amount("tasks_per_s", app.tasks_per_s)
        name = "vehicles"
        for index, vehicle in enumerate(problem.vehicles):  # noqa: B007
            _check_vehicle(problem, vehicle)
        name = "tasks"
        for index, task in enumerate(problem.tasks):  # noqa: B007
            _check_task(problem, task, apps, vehicles)
    except ProblemError as error:
        raise ProblemError(f"{name}[{index}].{error}") from None


def _amount(field: str, value: float, *, positive: bool = False, endless: bool = False) -> None:
    if not value >= (SMALLEST if positive else 0):
        least = f"at least {SMALLEST:g}" if positive and value > 0 else "above 0"
        raise ProblemError(f"{field}: must be {least if positive else '0 or more'}, not {value}")
    if value > LARGEST and not endless:
        raise ProblemError(f"{field}: must be at most {LARGEST:g}, not {value:g}")


def _ids(name: str, items: Sequence[App | Vehicle | Task]) -> set[str]:
    seen: set[str] = set()
    for index, item in enumerate(items):
        if item.id in seen:
            raise ProblemError(f"{name}[{index}].id: {item.id!r} is used twice")
        seen.add(item.id)
    return seen


def _check_travel(problem: Problem) -> None:
    rings = [(f"no_fly[{index}]", ring) for index, ring in enumerate(problem.no_fly)]
    if problem.boundary is not None:
        rings.append(("boundary", problem.boundary))
    if not math.hypot(*problem.travel.wind_mps) <= LARGEST:
        raise ProblemError(f"travel.wind_mps: must be at most {LARGEST:g}")
    if problem.travel.kind != "matrix":
        for field, ring in rings:
            _check_ring(problem, field, ring)
        return
    if rings:
        raise ProblemError(f"{rings[0][0]}: needs coordinates, and a travel matrix has none")
    if any(problem.travel.wind_mps):
        raise ProblemError("travel.wind_mps: needs coordinates, and a travel matrix has none")
    rows = problem.travel.seconds
    if rows is None or not len(rows):
        raise ProblemError("travel.seconds: is required when travel is a matrix")
    for index, row in enumerate(rows):
        if len(row) != len(rows):
            raise ProblemError(f"travel.seconds[{index}]: has {len(row)} entries, not {len(rows)}")
        if min(row) < 0 or math.isnan(sum(row)):
            column = next(column for column, seconds in enumerate(row) if not seconds >= 0)
            _amount(f"travel.seconds[{index}][{column}]", row[column])


def _check_ring(problem: Problem, field: str, ring: Ring) -> None:
    for index, point in enumerate(ring):
        _check_place(problem, f"{field}[{index}]", point)
    if len(set(map(tuple, ring))) < 3:
        raise ProblemError(f"{field}: a ring needs at least three different points")


def _check_place(problem: Problem, field: str, place: Place) -> None:
    travel = problem.travel
    if travel.kind == "matrix":
        size = 0 if travel.seconds is None else len(travel.seconds)
        if not isinstance(place, int) or not 0 <= place < size:
            raise ProblemError(f"{field}: must be an index from 0 to {size - 1}, not {place}")
    elif isinstance(place, int):
        raise ProblemError(f"{field}: must be a pair of coordinates, not {place}")
    elif travel.kind == "planar":
        if not (abs(place[0]) <= LARGEST and abs(place[1]) <= LARGEST):
            raise ProblemError(f"{field}: x and y must lie within ±{LARGEST:g} m")
    elif not (abs(place[0]) <= 180 and abs(place[1]) <= 90):
        raise ProblemError(f"{field}: {list(place)} is not [longitude, latitude] in degrees")


def _check_vehicle(problem: Problem, vehicle: Vehicle) -> None:
    _check_place(problem, "start", vehicle.start)
    if vehicle.home is not None:
        _check_place(problem, "home", vehicle.home)
    elif vehicle.return_by_s != math.inf:
        raise ProblemError("home: is required with return_by_s")
    _amount("speed_mps", vehicle.speed_mps, positive=True)
    if vehicle.speed_mps <= (wind_mps := math.hypot(*problem.travel.wind_mps)):
        raise ProblemError(
            f"speed_mps: {vehicle.speed_mps} is no faster than the wind, {wind_mps:g}"
        )
    _amount("available_s", vehicle.available_s)
    _amount("return_by_s", vehicle.return_by_s, endless=True)
    _amount("capacity", vehicle.capacity, endless=True)
    _amount("charge_rate", vehicle.charge_rate, positive=True, endless=True)
    _amount("turnaround_s", vehicle.turnaround_s)
    _amount("charging_s", vehicle.charging_s)
    if vehicle.charging_s > vehicle.available_s:
        raise ProblemError(f"charging_s: {vehicle.charging_s} is after available_s")
    if vehicle.charging_s and not (vehicle.landed and vehicle.charge_rate < math.inf):
        raise ProblemError("charging_s: needs landed and charge_rate")
    for app, price in (vehicle.prices or {}).items():
        if not 0 < price <= LARGEST:
            raise ProblemError(f"prices.{app}: must be above 0 and at most {LARGEST:g}")


def _check_task(problem: Problem, task: Task, apps: set[str], vehicles: set[str]) -> None:
    if task.app not in apps:
        raise ProblemError(f"app: {task.app!r} is not one of the apps")
    _check_place(problem, "at", task.at)
    _amount("service_s", task.service_s)
    _amount("value", task.value)
    _amount("earliest_s", task.earliest_s)
    _amount("load", task.load)
    _amount("priority", task.priority)
    _amount("age_s", task.age_s)
    _amount("dropoff_latest_s", task.dropoff_latest_s, endless=True)
    if task.dropoff is None and task.dropoff_latest_s < math.inf:
        raise ProblemError("dropoff_latest_s: needs dropoff")
    if not task.latest_s >= task.earliest_s:
        raise ProblemError(f"latest_s: {task.latest_s} is before earliest_s, {task.earliest_s}")
    if task.dropoff is not None:
        _check_place(problem, "dropoff", task.dropoff)
    if task.end is not None:
        _check_place(problem, "end", task.end)
        if task.end == task.at:
            raise ProblemError("end: must be another place than at")
        if task.dropoff is not None:
            raise ProblemError("end: a task is a lane or a delivery, not both")
    if task.pinned is not None and task.pinned not in vehicles:
        raise ProblemError(f"pinned: {task.pinned!r} is not one of the vehicles")
    if task.onboard and (task.pinned is None or task.dropoff is None):
        raise ProblemError("onboard: needs pinned, the vehicle that carries it, and dropoff")
