"""A JSON list with an object for each task, such as the task files of the Mobius paper."""

from typing import Any

from scheduling.uploads.geometry import members
from scheduling.uploads.limits import MAX_COLUMNS, check_count
from scheduling.uploads.places.names import axis_pairs
from scheduling.uploads.places.rows import read_places
from scheduling.uploads.problems import located
from scheduling.uploads.records import Reading, Record, Shapes


def read(reading: Reading, items: list[Any]) -> None:
    records = []
    is_place: dict[tuple[str, ...], bool] = {}
    for number, item in enumerate(items, 1):
        where = f"item {number}"
        with located(where):
            values = {"coordinates": item} if isinstance(item, list) else members(item, "item")
        records.append(Record(where, Shapes(), _flat(values, is_place)))
    names = list(dict.fromkeys(name for record in records for name in record.properties))
    check_count(len(names), MAX_COLUMNS, "columns")
    reading.set_columns(names)
    read_places(reading, records)
    if "request_time" in names:
        _note_request_times(records, reading)


def _flat(item: dict[str, Any], is_place: dict[tuple[str, ...], bool]) -> dict[str, Any]:
    """`{"location": {"latitude": …}}` gives the column `location.latitude`."""
    values: dict[str, Any] = {}
    for name, value in item.items():
        inner_names = tuple(value) if isinstance(value, dict) and len(value) < 10 else ()
        if inner_names not in is_place and len(is_place) < MAX_COLUMNS:
            is_place[inner_names] = bool(axis_pairs(inner_names))
        if is_place.get(inner_names):
            values |= {f"{name}.{inner}": cell for inner, cell in value.items()}
        elif isinstance(value, dict) and value.get("type") == "Point":
            values[f"{name}.lon_lat"] = value.get("coordinates")
        else:
            values[name] = value
    return values


def _note_request_times(records: list[Record], reading: Reading) -> None:
    for record in records:
        if record.properties.get("request_time"):
            reading.warnings.add(
                "request_time is kept, but does not delay a task. The field earliest does",
                record.where,
            )
