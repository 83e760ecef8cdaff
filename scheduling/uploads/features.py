"""Records as GeoJSON features, each with a point, a key and properties that can be stored."""

import json
import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from scheduling.uploads.columns import FIELDS
from scheduling.uploads.keys import own_key, settle_keys, without_point_zero
from scheduling.uploads.limits import (
    MAX_CELLS,
    MAX_DEPTH,
    MAX_PROPERTIES_BYTES,
    MAX_TASKS,
    check_count,
)
from scheduling.uploads.problems import Warnings, located, printable, quoted
from scheduling.uploads.records import Reading, Record
from scheduling.uploads.sampling import Sampler

Feature = dict[str, Any]


def with_places(reading: Reading) -> list[Record]:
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
                sampler.add_points(shapes)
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
                cells += len(shapes.points) * len(str(json_safe(record.properties))) // 10
                check_count(cells, MAX_CELLS, "values")
    return kept


def as_features(
    records: Sequence[Record],
    recognised: Mapping[str, Sequence[Any]],
    defaults: Mapping[str, Any],
    reading: Reading,
) -> tuple[list[Feature], dict[str, str]]:
    """With the former key of each whose key is not the one that the first release gave it."""
    features, owners = list[Feature](), []
    for index, record in enumerate(records):
        with located(record.where):
            properties = json_safe(record.properties)
        record.properties = {}  # or a wide table would be in memory twice
        _leave_out_longest(properties, record.where, reading)
        for place in record.shapes.points:
            owners.append(index)
            geometry = {"type": "Point", "coordinates": list(place)}
            features.append(
                {"type": "Feature", "id": "", "geometry": geometry, "properties": dict(properties)}
            )
    stated = [own_key(record.key) for record in records]
    wanted = without_point_zero([key or "" for key in recognised.get("key", stated)])
    former = _keys(features, records, stated, Warnings()) if wanted != stated else None
    keys = _keys(features, records, wanted, reading.warnings)
    for feature, index in zip(features, owners, strict=True):
        properties = feature["properties"]
        for field, values in recognised.items():
            if field != "key" and values[index] is not None:
                properties[field] = values[index]
        for field, value in (*defaults.items(), *_mark(records[index], feature).items()):
            properties.setdefault(field, value)
    return features, {new: old for new, old in zip(keys, former or (), strict=False) if new != old}


def _mark(record: Record, feature: Feature) -> dict[str, float]:
    """Added once the key is made, which must not depend on it, and only if the task has room."""
    mark = record.shapes.mark(tuple(feature["geometry"]["coordinates"]))
    text = json.dumps(feature["properties"] | mark, ensure_ascii=False) if mark else ""
    return mark if len(text.encode()) <= MAX_PROPERTIES_BYTES else {}


def _keys(
    features: Sequence[Feature], records: Sequence[Record], own: Sequence[str], notes: Warnings
) -> list[str]:
    rows, each = [], iter(features)
    for record, key in zip(records, own, strict=True):
        count = len(record.shapes.points)
        for number in range(1, count + 1):
            next(each)["id"] = f"{key}-{number}" if key and count > 1 else key
            rows.append(record.where)
    settle_keys(features, rows, notes)
    return [feature["id"] for feature in features]


def _leave_out_longest(properties: dict[str, Any], where: str, reading: Reading) -> None:
    """An outline or a page of HTML in some column is no reason to refuse the task."""
    if len(str(properties)) < MAX_PROPERTIES_BYTES / 4:  # a letter has at most four bytes
        return
    sizes = {
        name: len(json.dumps({name: value}, ensure_ascii=False).encode())
        for name, value in properties.items()
        if name not in FIELDS or name == "dropoff_deadline"  # which counts as the tenant's own
    }
    excess = sum(sizes.values()) - MAX_PROPERTIES_BYTES
    for name in sorted(sizes, key=sizes.__getitem__, reverse=True):
        if excess <= 0:
            return
        excess -= sizes[name]
        del properties[name]
        note = f"The longest values were left out to fit a task's {MAX_PROPERTIES_BYTES:,} bytes"
        reading.warnings.add(note, f"{quoted(name)} in {where}")


def json_safe(value: Any, depth: int = 0) -> Any:
    if isinstance(value, str):
        return printable(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    check_count(depth, MAX_DEPTH, "levels of nesting")
    if isinstance(value, dict):
        return {printable(name): json_safe(item, depth + 1) for name, item in value.items()}
    if isinstance(value, list):
        return [json_safe(item, depth + 1) for item in value]
    return value.isoformat() if isinstance(value, date) else str(value)
