"""Where each row of a table lies."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from scheduling.uploads import columns, geometry
from scheduling.uploads.coordinates import Coordinate, read_coordinate, read_pair
from scheduling.uploads.formats import split_angles
from scheduling.uploads.numerals import is_blank
from scheduling.uploads.problems import UploadError, located, quoted
from scheduling.uploads.projection import in_degrees, read_crs, reproject, to_wgs84
from scheduling.uploads.records import LonLat, Reading, Record, Shapes

SAMPLE_ROWS = 200
DIGIT = re.compile(r"\d")
DECIMAL_MARK = re.compile(r"[+-]?\d{1,3}([.,])\d+")

Pair = tuple[str, str]  # the columns of x and y, which may be the same one


def read_places(reading: Reading, records: Sequence[Record]) -> None:
    """Moves the place out of each record's properties, and adds the records to the reading."""
    if joined := split_angles.join(reading.columns, records):
        reading.mapping = {"latitude": joined[1], "longitude": joined[0]}
    x, y = _place_columns(reading, records)
    reading.mapping |= {"latitude": y, "longitude": x}
    marks = (DECIMAL_MARK.fullmatch(str(r.properties.get(y))) for r in records[:SAMPLE_ROWS])
    shown = {mark[1] for mark in marks if mark}
    reading.decimal_mark = shown.pop() if len(shown) == 1 else reading.decimal_mark
    _read_columns((x, y), records, reading)
    for record in records:
        if record.shapes.points == [(0, 0)]:
            reading.warnings.add("Places at 0, 0 may stand for missing ones", record.where)
        reading.add(record)
    if dropoff := _dropoff_columns(reading, (x, y)):
        reading.mapping |= {"dropoff_latitude": dropoff[1], "dropoff_longitude": dropoff[0]}
        ends = [Record(f"{r.where}, drop-off", Shapes(), r.properties) for r in records]
        _read_columns(dropoff, ends, reading)
        for end in ends:
            if end.shapes.points:
                end.properties["dropoff"] = list(end.shapes.points[0])


def holds_place(value: Any) -> bool:
    if isinstance(value, str) and geometry.WKT.match(value):
        return True
    try:
        read_pair(value)
    except UploadError:
        return False
    return isinstance(value, list) or bool(re.search(r"[.°]|,.*,", value))


def _place_columns(reading: Reading, records: Sequence[Record]) -> Pair:
    given = reading.mapping | dict(reading.options.mapping)
    for name in columns.PLACE_FIELDS:
        if name in given and given[name] not in reading.columns:
            raise UploadError(f"There is no column {quoted(given[name])} to use as {name}.")
    if "longitude" in given and "latitude" in given:
        return given["longitude"], given["latitude"]
    sample = records[:SAMPLE_ROWS]
    pairs = columns.axis_pairs(reading.columns)
    named = columns.one_cell_columns(reading.columns)
    for column in dict.fromkeys([*named, *(() if pairs else reading.columns)]):
        cells = [r.properties[column] for r in sample if not is_blank(r.properties.get(column))]
        if column != "dropoff" and sum(map(holds_place, cells[:20])) > len(cells[:20]) / 2:
            pairs.append((column, column))
    if not pairs and not records:
        raise UploadError("The table has no rows below its header.")
    if not pairs:
        raise UploadError(
            "No columns for latitude and longitude were found among "
            f"{', '.join(map(quoted, reading.columns[:12]))}. Name them so, or choose them."
        )
    if reading.wants_areas:
        pairs.sort(key=lambda pair: pair[0] != pair[1])
    is_projected = bool(reading.options.crs) and read_crs(reading.options.crs).is_projected
    fitting = [pair for pair in pairs if _holds_degrees(pair, sample) is (not is_projected)]
    x, y = (fitting or pairs)[0]
    others = [a for a, b in fitting[1:] if a != b and "poi" not in columns.words(a)]
    if others and x != y:
        reading.warnings.add(
            f"Places were read from {quoted(y)} and {quoted(x)}, not from {quoted(others[0])} "
            "and its partner"
        )
    return given.get("longitude", x), given.get("latitude", y)


def _holds_degrees(pair: Pair, sample: Sequence[Record]) -> bool | None:
    for record in sample:
        x, y = (record.properties.get(column) for column in pair)
        if isinstance(x, str) and geometry.WKT.match(x):
            x = y = re.findall(r"-?[\d.]+", x.rpartition(";")[2][:200])[:2]
        with suppress(UploadError):
            a, b = read_pair(x if pair[0] == pair[1] else [x, y])
            return max(abs(a.value), abs(b.value)) <= 360
    return None


def _dropoff_columns(reading: Reading, place: Pair) -> Pair | None:
    given = reading.options.mapping
    single = given.get("dropoff") or columns.task_columns(reading.columns).get("dropoff")
    pairs = columns.axis_pairs(reading.columns, dropoff=True)
    x, y = pairs[0] if pairs and "dropoff" not in given else (single or "", single or "")
    x, y = given.get("dropoff_longitude", x), given.get("dropoff_latitude", y)
    return (x, y) if x and y and x not in place else None


def _read_columns(pair: Pair, records: Sequence[Record], reading: Reading) -> None:
    if pair[0] == pair[1]:
        _read_one_column(pair[0], records, reading)
        return
    x, y = pair
    if axes := reading.options.axes:
        first, second = sorted(pair, key=reading.columns.index)
        x, y = (second, first) if axes == "lat_lon" else (first, second)
        if (x, y) != pair:
            reading.warnings.add(f"As the option axes says, {quoted(y)} was read as latitude")
    for record in records:
        cells = record.properties.pop(x, None), record.properties.pop(y, None)
        if any(map(is_blank, cells)) or not DIGIT.search(f"{cells[0]}{cells[1]}"):
            continue
        if cells == pair:
            continue  # the header again
        with located(record.where):
            lon, lat = map(read_coordinate, cells)
            if lon.axis == "lat" or lat.axis == "lon":
                raise UploadError(
                    f"{quoted(cells[1])} is in the column for latitude and {quoted(cells[0])} in "
                    "the one for longitude, so they look swapped."
                )
        record.shapes.points.append((lon.value, lat.value))
    reproject(records, reading, reading.options.crs)


def _read_one_column(column: str, records: Sequence[Record], reading: Reading) -> None:
    pairs, by_crs = [], dict[str, list[Record]]()
    is_bracketed = False
    for record in records:
        cell = record.properties.pop(column, None)
        if is_blank(cell) or not DIGIT.search(str(cell)) or cell == column:
            continue
        with located(record.where):
            if isinstance(cell, str) and (wkt := geometry.WKT.match(cell)):
                record.shapes = geometry.from_wkt(wkt[2])
                by_crs.setdefault(wkt[1] or "", []).append(record)
            else:
                pairs.append((record, read_pair(cell)))
                is_bracketed = isinstance(cell, list) or cell.startswith("[")
    if len(by_crs) > 60:
        raise UploadError(f"{quoted(column)} has more than 60 projections.")
    for code, group in by_crs.items():
        to_wgs84(group, reading, code)
    bare = [(record, (a.value, b.value)) for record, (a, b) in pairs if not a.axis]
    order = _order(column, bare, is_bracketed, reading) if bare else ""
    for record, (first, second) in pairs:
        with located(record.where):
            record.shapes.points.append(_ordered(first, second, order))
    reproject([record for record, _ in pairs], reading, reading.options.crs)


def _order(
    column: str, pairs: Sequence[tuple[Record, LonLat]], is_bracketed: bool, reading: Reading
) -> str:
    if stated := reading.options.axes or columns.stated_order(column):
        return stated
    if not all(in_degrees(a, b) or in_degrees(b, a) for _, (a, b) in pairs):
        return "lon_lat"  # projected: easting comes first
    for _, (first, second) in pairs:
        if max(abs(first), abs(second)) > 90:
            return "lon_lat" if abs(first) > 90 else "lat_lon"
    # Brackets are GeoJSON's habit. Without them, ISO 6709 and web maps put latitude first.
    if not (is_bracketed and columns.plain(column) == "dropoff"):
        reading.warnings.add(
            f"{quoted(column)} does not say which coordinate comes first, and was read with "
            f"{'longitude' if is_bracketed else 'latitude'} first. The option axes changes that",
            pairs[0][0].where,
        )
    return "lon_lat" if is_bracketed else "lat_lon"


def _ordered(first: Coordinate, second: Coordinate, order: str) -> LonLat:
    if first.axis and first.axis == second.axis:
        raise UploadError("One coordinate needs N or S, and the other E or W.")
    is_latitude_first = first.axis == "lat" if first.axis else order == "lat_lon"
    return (second.value, first.value) if is_latitude_first else (first.value, second.value)
