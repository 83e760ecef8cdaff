"""From features as they were sent to specs, or to problems that name feature and field."""

import json
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
import shapely
from django.core.exceptions import ValidationError

from fleet.cameras import Camera
from fleet.geometry import LonLat, distance_m
from fleet.models import Region
from mobius_core.api.errors import MAX_PROBLEMS
from mobius_core.problems import Problem
from mobius_core.strict_json import MAX_DEPTH, UNSTORABLE, check_storable
from scheduling.tasks.features import Spec
from scheduling.uploads.limits import MAX_LANE_PHOTOS, MAX_PROPERTIES_BYTES, PHOTO_SPACING_M, RANGES
from tenants.models import App

MAX_FEATURES = 200_000
MAX_KEY_LENGTH = 200
MAX_SENSORS, MAX_SENSOR_LENGTH = 16, 64
MAX_SEQ = 2**63 - 1
YEARS = range(1970, 9999)
TERMS = frozenset({*RANGES, "earliest", "deadline", "sensors", "dropoff"})
LANE_TERMS = ("photo_spacing_m", "camera")  # on a Point these names are the app's own
SHORTEST_LANE_M = 1.0

_compact = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode
_SUSPECT = re.compile(r"\\u0000|[\ud800-\udfff]")


class _Fault(Exception):
    """Takes the field and the message."""


def read_features(app: App, features: Any) -> list[Spec]:
    _check_list(features, "features")
    if features and app.region.archived_at:
        raise Problem(f"The region {app.region} is archived, and takes no tasks.")
    specs: dict[str, Spec] = {}
    problems = []
    for index, feature in enumerate(features):
        key = None
        try:
            if not isinstance(feature, dict) or feature.get("type", "Feature") != "Feature":
                raise _Fault("type", "Must be a GeoJSON Feature.")
            key = _key(feature.get("id"))
            if key in specs:
                raise _Fault("id", "An earlier feature has the same id.")
            specs[key] = spec = _spec(key, feature)
            if spec.dropoff_lon is None and app.kind == App.Kind.DELIVERY:
                raise _Fault("dropoff", "A delivery app's task needs a drop-off.")
        except _Fault as fault:
            field, message = fault.args
            problems.append(Problem(message, field=field, feature=index, key=key))
            if len(problems) == MAX_PROBLEMS:
                break
    if problems := problems or _outside_region(app.region, list(specs.values())):
        raise ValidationError(problems)
    return list(specs.values())


def read_cancelled_keys(cancel: Any, specs: Sequence[Spec]) -> list[str]:
    _check_list(cancel, "cancel")
    wanted, keys = {spec.key for spec in specs}, []
    for index, value in enumerate(cancel):
        try:
            keys.append(_key(value))
        except _Fault as fault:
            raise Problem(fault.args[1], field=f"cancel.{index}") from None
        if keys[-1] in wanted:
            raise Problem(f"{keys[-1]!r} is among the features too.", field=f"cancel.{index}")
    return list(dict.fromkeys(keys))


def check_seen(seen: Any) -> None:
    if seen is not None and not (type(seen) is int and 0 <= seen <= MAX_SEQ):
        raise Problem("Must be the seq of an event, or 0.", field="seen")


def read_time(value: Any) -> datetime:
    try:
        time = datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError("Must be an ISO 8601 time, such as 2030-05-01T14:00:00Z.") from None
    if time.tzinfo is None:
        raise ValueError("The time has no zone. End it with Z, or an offset such as -05:00.")
    if time.year not in YEARS:
        raise ValueError(f"The year must be from {YEARS[0]} to {YEARS[-1]}.")
    return time.astimezone(UTC)


def covers(region: Region, places: Sequence[LonLat]) -> list[bool]:
    area = shapely.from_wkb(bytes(region.area.wkb))
    shapely.prepare(area)
    lons, lats = np.array(places, dtype=float).reshape(-1, 2).T
    return list(shapely.intersects_xy(area, lons, lats).tolist())


def places_outside(region: Region, specs: Sequence[Spec]) -> list[tuple[int, str, LonLat]]:
    """For each, the index of its spec and the field that holds it."""
    places = [(index, "geometry", (spec.lon, spec.lat)) for index, spec in enumerate(specs)]
    places += [
        (index, "dropoff", (spec.dropoff_lon, spec.dropoff_lat))
        for index, spec in enumerate(specs)
        if spec.dropoff_lon is not None and spec.dropoff_lat is not None
    ]
    places += [(index, "geometry", spec.end) for index, spec in enumerate(specs) if spec.end]
    inside = covers(region, [at for _, _, at in places])
    return [place for place, is_inside in zip(places, inside, strict=True) if not is_inside]


def _outside_region(region: Region, specs: list[Spec]) -> list[Problem]:
    problems = []
    for index, field, (lon, lat) in places_outside(region, specs)[:MAX_PROBLEMS]:
        message = f"[{lon}, {lat}] is outside the region {region.name}."
        if covers(region, [(lat, lon)])[0]:
            message += " The axes look swapped: longitude comes first."
        problems.append(Problem(message, field=field, feature=index, key=specs[index].key))
    return problems


def _check_list(values: Any, field: str) -> None:
    if not isinstance(values, list | tuple):
        raise Problem("Must be a list.", field=field)
    if len(values) > MAX_FEATURES:
        raise Problem(f"Send at most {MAX_FEATURES:,} at a time.", "too_large", field=field)


def _key(value: Any) -> str:
    key = str(value) if type(value) is int else value
    if not isinstance(key, str) or not 0 < len(key) <= MAX_KEY_LENGTH:
        message = f"A task's key must be a whole number or 1 to {MAX_KEY_LENGTH} characters."
        raise _Fault("id", message)
    if UNSTORABLE.search(key):
        raise _Fault("id", "A task's key may not hold a NUL or half of a surrogate pair.")
    return key


def _spec(key: str, feature: dict[str, Any]) -> Spec:
    geometry, given = feature.get("geometry"), feature.get("properties")
    if not isinstance(geometry, dict) or geometry.get("type") != "Point":
        is_line = isinstance(geometry, dict) and geometry.get("type") == "LineString"
        if is_line and isinstance(given, dict) and given.get("photo_spacing_m") is not None:
            return _lane(key, feature["geometry"].get("coordinates"), given)
        raise _Fault("geometry", "Must be a Point, or a lane: a LineString with `photo_spacing_m`.")
    if given is None:
        given = {}
    elif not isinstance(given, dict):
        raise _Fault("properties", "Must be an object.")
    dropoff = given.get("dropoff")
    dropoff_lon, dropoff_lat = (None, None) if dropoff is None else _place(dropoff, "dropoff")
    earliest, deadline = _time(given, "earliest"), _time(given, "deadline")
    if earliest and deadline and deadline < earliest:
        raise _Fault("deadline", "It is before `earliest`.")
    return Spec(
        key,
        _number(given, "priority", 1.0),
        _own_properties(given),
        *_place(geometry.get("coordinates"), "geometry"),
        dropoff_lon,
        dropoff_lat,
        _number(given, "service_s", 0.0),
        earliest,
        deadline,
        _sensors(given.get("sensors")),
        _number(given, "altitude_m", None),
        _number(given, "load_kg", 1.0),
        None if dropoff is None else _dropoff_deadline(given),
    )


def _lane(key: str, ends: Any, given: dict[str, Any]) -> Spec:
    if not isinstance(ends, (list, tuple)) or len(ends) != 2:
        raise _Fault("geometry", "A lane is straight: it has two positions, its start and its end.")
    start, end = (_place(place, "geometry") for place in ends)
    others = {name: value for name, value in given.items() if name not in LANE_TERMS}
    spec = _spec(key, {"geometry": {"type": "Point", "coordinates": start}, "properties": others})
    if spec.dropoff_lon is not None:
        raise _Fault("dropoff", "A lane has no drop-off.")
    if spec.service_s:
        raise _Fault("service_s", "A lane is flown without stopping.")
    if spec.altitude_m is None or spec.altitude_m <= 0:
        raise _Fault("altitude_m", "A lane needs its height above the ground.")
    length_m, spacing_m = distance_m(start, end), given["photo_spacing_m"]
    if length_m < SHORTEST_LANE_M:
        raise _Fault("geometry", f"A lane is at least {SHORTEST_LANE_M:g} m long.")
    least, most = PHOTO_SPACING_M
    if not _is_between(spacing_m, least, most):
        raise _Fault("photo_spacing_m", f"Must be a number from {least} to {most:,}.")
    if length_m / spacing_m >= MAX_LANE_PHOTOS:
        raise _Fault("photo_spacing_m", f"A lane has at most {MAX_LANE_PHOTOS:,} photos. Cut it.")
    return spec._replace(
        end_lon=end[0],
        end_lat=end[1],
        photo_spacing_m=float(spacing_m),
        camera=_camera(given.get("camera")),
    )


def _camera(value: Any) -> dict[str, float] | None:
    try:
        return None if value is None else Camera.read(value).to_wire()
    except ValueError as error:
        raise _Fault("camera", str(error)) from None


def _dropoff_deadline(given: dict[str, Any]) -> datetime | None:
    """Apps were free to use this name for anything, so what is no time stays theirs alone."""
    try:
        return _time(given, "dropoff_deadline")
    except _Fault:
        return None


def _is_between(value: Any, least: float, most: float) -> bool:
    return isinstance(value, (float, int)) and type(value) is not bool and least <= value <= most


def _place(value: Any, field: str) -> LonLat:
    if not isinstance(value, (list, tuple)) or len(value) not in (2, 3):
        raise _Fault(field, "Must be [longitude, latitude].")
    if not _is_between(value[0], -180, 180):
        raise _Fault(field, "The longitude, which comes first, must be a number from -180 to 180.")
    if not _is_between(value[1], -90, 90):
        raise _Fault(field, "The latitude, which comes second, must be a number from -90 to 90.")
    return float(value[0]), float(value[1])


def _number(given: dict[str, Any], field: str, default: float | None) -> Any:
    if (value := given.get(field)) is None:
        return default
    least, most = RANGES[field]
    if not _is_between(value, least, most):
        raise _Fault(field, f"Must be a number from {least:,} to {most:,}.")
    return float(value)


def _time(given: dict[str, Any], field: str) -> datetime | None:
    if (value := given.get(field)) is None:
        return None
    try:
        return read_time(value)
    except ValueError as error:
        raise _Fault(field, str(error)) from None


def _sensors(value: Any) -> list[str]:
    if value is None:
        return []
    if not isinstance(value, (list, tuple)) or len(value) > MAX_SENSORS:
        raise _Fault("sensors", f"Must be a list of at most {MAX_SENSORS} names.")
    for name in value:
        is_name = isinstance(name, str) and 0 < len(name) <= MAX_SENSOR_LENGTH
        if not is_name or UNSTORABLE.search(name):
            raise _Fault("sensors", f"A name must be text of 1 to {MAX_SENSOR_LENGTH} characters.")
    return sorted(set(value))


def _own_properties(given: dict[str, Any]) -> dict[str, Any]:
    own = {name: value for name, value in given.items() if name not in TERMS}
    if not own:
        return own
    try:
        text = _compact(own)
    except (ValueError, TypeError, RecursionError):
        text = None
    # Walking the values is slow, so it is done only where their text gives cause.
    if text is None or _SUSPECT.search(text) or text.count("{") + text.count("[") > MAX_DEPTH:
        try:
            check_storable(own, "properties")
        except ValueError as error:
            raise _Fault("properties", str(error)) from None
    if text is None or len(text.encode()) > MAX_PROPERTIES_BYTES:
        raise _Fault("properties", f"Must be at most {MAX_PROPERTIES_BYTES:,} bytes of JSON.")
    return own
