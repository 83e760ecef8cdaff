"""A file as tasks."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from scheduling.uploads.columns import FIELDS, PLACE_FIELDS
from scheduling.uploads.formats import read_into
from scheduling.uploads.keys import own_key, settle_keys
from scheduling.uploads.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_DEPTH,
    MAX_PROPERTIES_BYTES,
    MAX_TASKS,
    check_count,
)
from scheduling.uploads.options import checked_options
from scheduling.uploads.problems import UploadError, located, printable, quoted
from scheduling.uploads.records import Reading, Record
from scheduling.uploads.sampling import Sampler
from scheduling.uploads.task_fields import read_fields


@dataclass(frozen=True)
class TaskFile:
    features: list[dict[str, Any]]  # GeoJSON Points, in the order of the file
    warnings: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    mapping: dict[str, str] = field(default_factory=dict)  # the column that each field came from


def read_tasks(data: bytes, name: str, options: Mapping[str, Any] | None = None) -> TaskFile:
    """Raises `UploadError`. A file of nothing but lines or zones gives a warning and no tasks."""
    reading = Reading(checked_options(options or {}))
    try:
        read_into(reading, data, name)
        records = _with_places(reading)
        if not reading.columns:
            if reading.options.mapping.keys() & set(PLACE_FIELDS):
                reading.warnings.add("The file has its own geometry, so no column gave the places")
            names = dict.fromkeys(name for record in records for name in record.properties)
            reading.columns = list(names)[:MAX_COLUMNS]
        read_fields(records, reading)
        features = _features(records, reading)
    except UploadError as error:
        error.columns = _json_safe(error.columns or reading.columns)
        raise
    warnings = list(reading.warnings)
    if not features and not warnings:
        warnings = ["The file has no places."]
    return TaskFile(features, warnings, _json_safe(reading.columns), _json_safe(reading.mapping))


def _with_places(reading: Reading) -> list[Record]:
    kept, count, cells = [], 0, 0
    spacing_m, warn = reading.options.spacing_m, reading.warnings.add
    sampler = Sampler(spacing_m) if spacing_m else None
    for record in reading.records:
        shapes = record.shapes
        if record.periods is not None:
            warn("Zones are not tasks and were skipped", record.where)
            continue
        if not any(shapes.paths()):
            warn("Skipped for want of a place", record.where)
        elif (shapes.lines or shapes.areas) and sampler:
            with located(record.where):
                shapes.points += sampler.places(shapes)
        elif shapes.lines or shapes.areas:
            warn("Lines and areas were skipped. Give a spacing to sample them", record.where)
        if shapes.points == [(0, 0)]:
            warn("Places at 0, 0 may stand for missing ones", record.where)
        if shapes.points:
            kept.append(record)
            count += len(shapes.points)
            check_count(count, MAX_TASKS, "tasks")
            if len(shapes.points) > 1:
                # Each of its tasks gets a copy of the properties.
                cells += len(shapes.points) * len(str(_json_safe(record.properties))) // 10
                check_count(cells, MAX_CELLS, "values")
    return kept


def _features(records: list[Record], reading: Reading) -> list[dict[str, Any]]:
    features, rows = [], []
    for record in records:
        with located(record.where):
            properties = _json_safe(record.properties)
        _leave_out_longest(properties, record.where, reading)
        key, points = own_key(record.key), record.shapes.points
        for number, place in enumerate(points, 1):
            rows.append(record.where)
            features.append(
                {
                    "type": "Feature",
                    "id": f"{key}-{number}" if key and len(points) > 1 else key,
                    "geometry": {"type": "Point", "coordinates": list(place)},
                    "properties": dict(properties),
                }
            )
    settle_keys(features, rows, reading.warnings)
    return features


def _leave_out_longest(properties: dict[str, Any], where: str, reading: Reading) -> None:
    """An outline or a page of HTML in some column is no reason to refuse the task."""
    if len(str(properties)) < MAX_PROPERTIES_BYTES / 4:  # a letter has at most four bytes
        return
    sizes = {
        name: len(json.dumps({name: value}, ensure_ascii=False).encode())
        for name, value in properties.items()
        if name not in FIELDS
    }
    excess = sum(sizes.values()) - MAX_PROPERTIES_BYTES
    for name in sorted(sizes, key=sizes.__getitem__, reverse=True):
        if excess <= 0:
            return
        excess -= sizes[name]
        del properties[name]
        note = f"The longest values were left out to fit a task's {MAX_PROPERTIES_BYTES:,} bytes"
        reading.warnings.add(note, f"{quoted(name)} in {where}")


def _json_safe(value: Any, depth: int = 0) -> Any:
    if isinstance(value, str):
        return printable(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    check_count(depth, MAX_DEPTH, "levels of nesting")
    if isinstance(value, dict):
        return {printable(name): _json_safe(item, depth + 1) for name, item in value.items()}
    if isinstance(value, list):
        return [_json_safe(item, depth + 1) for item in value]
    return value.isoformat() if isinstance(value, date) else str(value)
