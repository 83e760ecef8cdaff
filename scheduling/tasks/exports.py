"""Tasks and their results as CSV or GeoJSON, piece by piece."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from django.db.models import QuerySet

from mobius_core.bulk import in_parts
from scheduling.models import Task
from scheduling.tasks.features import task_feature
from scheduling.tasks.records import Record, all_records
from scheduling.tasks.results import flatten

CONTENT_TYPES = {"csv": "text/csv; charset=utf-8", "geojson": "application/geo+json"}
MAX_OWN_COLUMNS = 500  # for properties, and again for results
COLUMNS = [
    *("key", "latitude", "longitude", "status", "reason", "eta", "created_at", "ended_at"),
    *("simulated", "service_s", "priority", "earliest", "deadline", "sensors", "altitude_m"),
    *("dropoff_latitude", "dropoff_longitude", "load_kg", "files", "job"),
    *("end_latitude", "end_longitude"),
]
FORMULA_MARKS = tuple("=+-@＝＋－＠")


def export(tasks: QuerySet[Task], kind: str) -> Iterator[str]:
    return as_csv(tasks, all_records(tasks)) if kind == "csv" else as_geojson(tasks)


def as_geojson(tasks: QuerySet[Task]) -> Iterator[str]:
    return feature_collection(
        task_feature(record["key"], record["location"], record["end"], _fields(record))
        for record in all_records(tasks)
    )


def feature_collection(features: Iterable[Any], **members: Any) -> Iterator[str]:
    yield json.dumps({"type": "FeatureCollection", **members})[:-1] + ', "features": ['
    for index, feature in enumerate(features):
        yield (",\n" if index else "\n") + json.dumps(feature, ensure_ascii=False)
    yield "\n]}\n"


def as_csv(
    tasks: QuerySet[Task], rows: Iterable[Record], first_columns: Sequence[str] = ()
) -> Iterator[str]:
    """Properties and results get a column for each field. Past the limit, `other` holds JSON.

    `rows` are the tasks' records. One may have `cells`, which add to its fields or replace them.
    """
    columns = [*first_columns, *COLUMNS]
    columns += [*_own_columns(tasks, "properties"), *_own_columns(tasks, "result")]
    yield from csv_lines(chain([[*columns, "other"]], (_row(r, columns) for r in rows)))


def csv_lines(rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    yield "\ufeff"  # or Excel would not read it as UTF-8
    text = io.StringIO()
    # With every text quoted, a semicolon or a tab in it cannot begin a new cell.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        writer.writerow(map(spreadsheet_cell, row))
        yield text.getvalue()
        text.seek(0)
        text.truncate()


def _own_columns(tasks: QuerySet[Task], document: str) -> list[str]:
    names: dict[str, None] = {}
    parts = (part.values_list(document, flat=True) for part in in_parts(tasks))
    for value in chain.from_iterable(parts):
        names.update((name, None) for name, _ in flatten(value, f"{document}."))
        if len(names) >= MAX_OWN_COLUMNS:
            break
    return list(names)[:MAX_OWN_COLUMNS]


def _fields(record: Record) -> dict[str, Any]:
    """One flat object, which is what GIS programs can colour by."""
    fields = {name: record[name] for name in (*COLUMNS, "dropoff") if name in record}
    fields["files"] = [file["url"] for file in record["files"]]
    own = (*flatten(record["properties"], "properties."), *flatten(record["result"], "result."))
    return fields | dict(own)


def _row(record: Record, columns: list[str]) -> list[Any]:
    fields = _fields(record) | record.get("cells", {})
    fields["longitude"], fields["latitude"] = record["location"]
    fields["end_longitude"], fields["end_latitude"] = record["end"] or (None, None)
    fields["dropoff_longitude"], fields["dropoff_latitude"] = fields.pop("dropoff") or (None, None)
    fields["sensors"], fields["files"] = ",".join(fields["sensors"]), " ".join(fields["files"])
    return [*(fields.pop(name, None) for name in columns), fields or None]


def spreadsheet_cell(value: Any) -> Any:
    """A spreadsheet runs text that begins like a formula, unless an apostrophe comes first."""
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, str) and (
        value.startswith(("\t", "\r", "\n")) or value.lstrip().startswith(FORMULA_MARKS)
    ):
        return f"'{value}"
    return value
