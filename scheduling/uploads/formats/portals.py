"""Dumps of open-data portals, and other JSON with its column names apart, as an object a row."""

import re
from typing import Any

from scheduling.uploads.geometry import listed, members
from scheduling.uploads.limits import MAX_COLUMNS, MAX_FEATURES, check_count

Rows = list[dict[str, Any]]

NAMES = ("fields", "columns", "column_names", "headers")
ROWS = ("records", "data", "rows", "values")
CKAN_OWN = ("_id", "_full_text")  # row numbers, which would be the keys of every other dump too
SOCRATA_LOCATION = 5  # address, latitude, longitude, and two of the portal's own
ADDRESS_PART = re.compile(r'": ?"([^"]+)"')


def rows_of(document: Any) -> Rows | None:
    """None if it is no such dump."""
    top = document if isinstance(document, dict) else {"values": document}
    if isinstance(meta := top.get("meta"), dict) and isinstance(view := meta.get("view"), dict):
        return _socrata(listed(view.get("columns"), "columns"), listed(top.get("data"), "data"))
    rows = next((top[name] for name in ROWS if isinstance(top.get(name), list)), None)
    if not rows:
        return None
    check_count(len(rows), MAX_FEATURES, "rows")
    if all(map(_is_opendatasoft, rows)):
        return [_opendatasoft(row) for row in rows]
    if not all(isinstance(row, list) for row in rows):
        return None
    if names := next((top[name] for name in NAMES if isinstance(top.get(name), list)), None):
        return _named([_name(column) for column in names], rows, without=CKAN_OWN)
    is_header = len(rows) > 1 and all(isinstance(c, str) and c[:1].isalpha() for c in rows[0])
    return _named(rows[0], rows[1:]) if is_header and rows[0] else None


def _name(column: Any) -> str:
    return str(column.get("name") or column.get("id") if isinstance(column, dict) else column)


def _named(names: list[str], rows: list[Any], without: tuple[str, ...] = ()) -> Rows:
    check_count(len(names), MAX_COLUMNS, "columns")
    check_count(len(rows), MAX_FEATURES, "rows")
    return [
        {n: cell for n, cell in zip(names, listed(row, "row"), strict=False) if n not in without}
        for row in rows
    ]


def _socrata(columns: list[Any], rows: list[Any]) -> Rows:
    """The portal's own columns have a colon before their field name. Some repeat a name."""
    described = [members(column, "column") for column in columns]
    is_own = [str(column.get("fieldName")).startswith(":") for column in described]
    names = [":" if own else _name(c) for c, own in zip(described, is_own, strict=True)]
    named = _named(names, rows, without=(":",))
    return [{name: _location(cell) for name, cell in row.items()} for row in named]


def _location(cell: Any) -> Any:
    if not isinstance(cell, list) or len(cell) != SOCRATA_LOCATION:
        return cell
    address = ", ".join(ADDRESS_PART.findall(str(cell[0])))  # which is JSON within the JSON
    return {"latitude": cell[1], "longitude": cell[2]} | ({"address": address} if address else {})


def _is_opendatasoft(row: Any) -> bool:
    if not isinstance(row, dict):
        return False
    record = row.get("record") if "links" in row else row if "datasetid" in row else None
    return isinstance(record, dict) and isinstance(record.get("fields"), dict)


def _opendatasoft(row: dict[str, Any]) -> dict[str, Any]:
    """A point among the fields has latitude first, and its `geometry` repeats it the other way."""
    fields = dict((row["record"] if "links" in row else row)["fields"])
    geometry = members(row.get("geometry"), "geometry")
    place = listed(geometry.get("coordinates"), "coordinates")[:2]
    points = [
        n for n, cell in fields.items() if (place and cell == place[::-1]) or n == "geo_point_2d"
    ]
    for name in points:
        if isinstance(cell := fields[name], list) and len(cell) == 2:
            fields[name] = {"lat": cell[0], "lon": cell[1]}
    return fields | ({"geometry": geometry} if geometry and not points else {})
