"""What an app asks for, and its two other forms: a GeoJSON feature and a stored task."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import FloatField, Func, QuerySet

from fleet.geometry import LonLat
from scheduling.models import Task
from tenants.events import wire_time

Feature = dict[str, Any]

ABOVE_GROUND = {"altitude_above": "ground"}  # a task's property; without it, above the launch


class Spec(NamedTuple):
    """The part of a task that its app decides."""

    key: str
    priority: float
    properties: dict[str, Any]
    # A plan depends on the rest.
    lon: float
    lat: float
    dropoff_lon: float | None
    dropoff_lat: float | None
    service_s: float
    earliest: datetime | None
    deadline: datetime | None
    sensors: list[str]
    altitude_m: float | None
    load_kg: float
    dropoff_deadline: datetime | None = None  # what was read from `properties`, which keeps it
    # Only a lane has these.
    end_lon: float | None = None
    end_lat: float | None = None
    photo_spacing_m: float | None = None
    camera: dict[str, float] | None = None

    @property
    def end(self) -> LonLat | None:
        if self.end_lon is None or self.end_lat is None:
            return None
        return self.end_lon, self.end_lat

    @property
    def is_above_ground(self) -> bool:
        return ABOVE_GROUND.items() <= self.properties.items()

    def is_same_flight(self, other: "Spec") -> bool:
        return self[3:] == other[3:] and self.is_above_ground == other.is_above_ground


def with_coordinates(tasks: QuerySet[Task]) -> QuerySet[Task]:
    """Adds `lon`, `lat`, `dropoff_lon`, `end_lon` and so on: a GEOS object for each is slow."""
    places = {
        prefix + axis: Func(column, function=function, output_field=FloatField())
        for prefix, column in (("", "location"), ("dropoff_", "dropoff"), ("end_", "end"))
        for axis, function in (("lon", "ST_X"), ("lat", "ST_Y"))
    }
    return tasks.annotate(**places)


def stored_specs(tasks: QuerySet[Task], *columns: str) -> Iterator[tuple[Spec, tuple[Any, ...]]]:
    """Each task's spec, with its values for `columns`."""
    width = len(Spec._fields)
    for row in with_coordinates(tasks).values_list(*Spec._fields, *columns):
        yield Spec._make(row[:width]), row[width:]


def terms(spec: Spec) -> dict[str, Any]:
    """The properties that the platform reads, with None for those not set."""
    is_delivery = spec.dropoff_lon is not None
    return {
        "service_s": spec.service_s,
        "priority": spec.priority,
        "earliest": spec.earliest and wire_time(spec.earliest),
        "deadline": spec.deadline and wire_time(spec.deadline),
        "sensors": spec.sensors,
        "altitude_m": spec.altitude_m,
        "dropoff": [spec.dropoff_lon, spec.dropoff_lat] if is_delivery else None,
        "load_kg": spec.load_kg if is_delivery or spec.load_kg != 1 else None,
        "photo_spacing_m": spec.photo_spacing_m,
        "camera": spec.camera,
    }


def as_feature(spec: Spec) -> Feature:
    given = {name: value for name, value in terms(spec).items() if value is not None}
    return task_feature(spec.key, (spec.lon, spec.lat), spec.end, spec.properties | given)


def task_feature(key: str, at: LonLat, end: LonLat | None, properties: dict[str, Any]) -> Feature:
    """A lane, which has an `end`, is a LineString."""
    feature = point_feature(key, at, properties)
    if end:
        feature["geometry"] = {"type": "LineString", "coordinates": [list(at), list(end)]}
    return feature


def point_feature(key: str, at: tuple[float, float], properties: dict[str, Any]) -> Feature:
    geometry = {"type": "Point", "coordinates": list(at)}
    return {"type": "Feature", "id": key, "geometry": geometry, "properties": properties}
