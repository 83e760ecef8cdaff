"""Problems and plans as JSON."""

import difflib
import json
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from scheduling.engine.checks import ProblemError, check_problem
from scheduling.engine.plan import Plan
from scheduling.engine.problem import App, Place, Point, Problem, Task, Travel, Vehicle

Reader = Callable[[Any, str], Any]


def read_problem(data: bytes | str) -> Problem:
    try:
        document = json.loads(data, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise ProblemError(f"{place}: not valid JSON: {error.msg}") from None
    except UnicodeDecodeError as error:
        raise ProblemError(f"byte {error.start}: not UTF-8 text") from None
    except RecursionError:
        raise ProblemError("the JSON is nested too deeply") from None
    except ValueError as error:
        raise ProblemError(str(error)) from None
    return parse_problem(document)


def parse_problem(document: Any) -> Problem:
    problem: Problem = _PROBLEM(document, "")
    if problem.travel.kind == "geodesic":
        for index, vehicle in enumerate(document.get("vehicles") or ()):
            if vehicle.get("speed_mps") is None:
                raise ProblemError(f"vehicles[{index}].speed_mps: is required for geodesic travel")
    if problem.travel.kind != "matrix" and problem.travel.seconds is not None:
        raise ProblemError('travel.seconds: is read only when travel.kind is "matrix"')
    check_problem(problem)
    return problem


def plan_document(plan: Plan) -> dict[str, Any]:
    routes = [asdict(route) for route in plan.routes]
    rest = {"allocation": plan.allocation, "unserved": plan.unserved, "search": asdict(plan.search)}
    return {"routes": routes, **rest}


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise ProblemError(f"{json.dumps(name[:40])}: is given twice in one object")
    return fields


def _wrong(field: str, wanted: str, value: Any) -> ProblemError:
    kinds: dict[type, str] = {dict: "an object", list: "a list"}
    shown = kinds.get(type(value)) or json.dumps(value)[:40]
    return ProblemError(f"{field or 'the problem'}: must be {wanted}, not {shown}")


def _number(value: Any, field: str) -> float:
    if type(value) not in (int, float) or not abs(value) < 1e308:
        raise _wrong(field, "a finite number", value)
    return float(value)


def _text(value: Any, field: str) -> str:
    if not isinstance(value, str) or not value:
        raise _wrong(field, "a text that is not empty", value)
    return value


def _flag(value: Any, field: str) -> bool:
    if not isinstance(value, bool):
        raise _wrong(field, "true or false", value)
    return value


def _point(value: Any, field: str) -> Point:
    if not isinstance(value, list) or len(value) != 2:
        raise _wrong(field, "a pair of coordinates", value)
    return _number(value[0], field), _number(value[1], field)


def _place(value: Any, field: str) -> Place:
    if type(value) is int or (type(value) is float and value.is_integer()):
        return int(value)
    return _point(value, field)


def _choice(*words: str) -> Reader:
    def read(value: Any, field: str) -> str:
        if value not in words:
            raise _wrong(field, f"{', '.join(words[:-1])} or {words[-1]}", value)
        return str(value)

    return read


def _prices(value: Any, field: str) -> dict[str, float]:
    if not isinstance(value, dict):
        raise _wrong(field, "an object", value)
    return {app: _number(price, f"{field}.{app[:40]}") for app, price in value.items()}


def _many(read: Reader, collect: Callable[[Any], Any] = tuple) -> Reader:
    def read_all(value: Any, field: str) -> Any:
        if not isinstance(value, list):
            raise _wrong(field, "a list", value)
        return collect(read(item, f"{field}[{index}]") for index, item in enumerate(value))

    return read_all


def _record(make: Callable[..., Any], required: str, readers: Mapping[str, Reader]) -> Reader:
    def read(value: Any, field: str) -> Any:
        if not isinstance(value, dict):
            raise _wrong(field, "an object", value)
        prefix = f"{field}." if field else ""
        for name in value:
            if name not in readers:
                near = difflib.get_close_matches(name[:40], readers, 1)
                hint = f"; did you mean {near[0]}?" if near else ""
                raise ProblemError(f"{prefix}{json.dumps(name[:40])[1:-1]}: is not a field{hint}")
        given = {
            name: readers[name](item, prefix + name)
            for name, item in value.items()
            if item is not None
        }
        for name in required.split():
            if name not in given:
                raise ProblemError(f"{prefix}{name}: is required")
        return make(**given)

    return read


def _numbers(names: str) -> dict[str, Reader]:
    return dict.fromkeys(names.split(), _number)


_KIND = _choice("geodesic", "planar", "matrix")
_SENSORS = _many(_text, frozenset)
_APP = _record(App, "id", {"id": _text, "renews": _flag, **_numbers("share history tasks_per_s")})
_VEHICLE = _record(
    Vehicle,
    "id start",
    {"id": _text, "start": _place, "home": _place, "sensors": _SENSORS}
    | {"work": _choice("any", "deliveries", "sensing"), "landed": _flag, "prices": _prices}
    | _numbers("speed_mps available_s return_by_s capacity")
    | _numbers("charging_s charge_rate turnaround_s"),
)
_TASK = _record(
    Task,
    "id app at",
    {"id": _text, "app": _text, "at": _place, "dropoff": _place, "sensors": _SENSORS}
    | {"end": _place, "pinned": _text, "onboard": _flag}
    | _numbers("service_s value earliest_s latest_s dropoff_latest_s load priority age_s"),
)
_TRAVEL = _record(Travel, "", {"kind": _KIND, "seconds": _many(_many(_number)), "wind_mps": _point})
_PROBLEM = _record(
    Problem,
    "horizon_s",
    {"apps": _many(_APP), "vehicles": _many(_VEHICLE), "tasks": _many(_TASK)}
    | {"travel": _TRAVEL}
    | {"no_fly": _many(_many(_point)), "boundary": _many(_point), "binding": _flag}
    | _numbers("horizon_s alpha replan_s interval_s"),
)
