"""Where each row of a table lies."""

import re
from collections.abc import Sequence
from typing import Any

from scheduling.uploads import columns, geometry
from scheduling.uploads.coordinates import Coordinate, read_pair, read_two
from scheduling.uploads.formats import place_columns, split_angles
from scheduling.uploads.formats.place_columns import SAMPLE_ROWS, Pair
from scheduling.uploads.numerals import is_blank, read_number
from scheduling.uploads.problems import UploadError, located, quoted
from scheduling.uploads.projection import each_to_wgs84, in_degrees, is_projected, reproject
from scheduling.uploads.records import LonLat, Reading, Record, Shapes

DIGIT = re.compile(r"\d")
DECIMAL_MARK = re.compile(r"[+-]?\d{1,3}([.,])\d+")
NO_VALUE = re.compile(r"#DIV/0!|Err:\d+|-9{3,5}(\.[09]*)?")
# The habits of GeoJSON, R and KML. Otherwise ISO 6709 and web maps put latitude first.
X_FIRST = re.compile(r"\[|c\(|-?\d+\.\d+,-?\d+\.\d+,")
WORD = re.compile(r"[^\W\d]{3}")
ANGLE_SIGN = re.compile(r"\d[.,]\d|\d ?(?:[°º]|deg|north|south)", re.IGNORECASE)


def read_places(reading: Reading, records: Sequence[Record]) -> None:
    """Moves the place out of each record's properties, and adds the records to the reading."""
    if joined := split_angles.join(reading.columns, records, records[:SAMPLE_ROWS]):
        reading.mapping = {"latitude": joined[1], "longitude": joined[0]}
    x, y = place_columns.of_place(reading, records)
    reading.mapping |= {"latitude": y, "longitude": x}
    marks = (DECIMAL_MARK.fullmatch(str(r.properties.get(y))) for r in records[:SAMPLE_ROWS])
    shown = {mark[1] for mark in marks if mark}
    reading.decimal_mark = shown.pop() if len(shown) == 1 else reading.decimal_mark
    _read_columns((x, y), records, reading)
    for record in records:
        reading.add(record)
    if dropoff := place_columns.of_dropoff(reading, (x, y)):
        _read_dropoffs(dropoff, records, reading)


def _read_dropoffs(pair: Pair, records: Sequence[Record], reading: Reading) -> None:
    reading.mapping |= {"dropoff_latitude": pair[1], "dropoff_longitude": pair[0]}
    ends = [Record(f"{r.where}, drop-off", Shapes(), r.properties) for r in records]
    given = [not all(is_blank(r.properties.get(column)) for column in pair) for r in records]
    _read_columns(pair, ends, reading)
    for record, end, is_given in zip(records, ends, given, strict=True):
        if end.shapes.points == [(0, 0)]:
            reading.warnings.add("Drop-offs at 0, 0 may stand for missing ones", record.where)
        if end.shapes.points:
            record.properties["dropoff"] = list(end.shapes.points[0])
        elif is_given and record.shapes.points:
            reading.warnings.add("Drop-offs without both coordinates were left out", record.where)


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
    is_in_metres = is_projected(reading.options.crs)
    for record in records:
        cells = record.properties.pop(x, None), record.properties.pop(y, None)
        if any(map(_is_missing, cells)) or cells == pair:  # or the header again
            continue
        with located(record.where):
            lon, lat = read_two(*(map(_metres, cells) if is_in_metres else cells))
            if lon.axis == "lat" or lat.axis == "lon":
                raise UploadError(
                    f"{quoted(cells[1])} is in the column for latitude and {quoted(cells[0])} in "
                    "the one for longitude, so they look swapped."
                )
        record.shapes.points.append((lon.value, lat.value))
    reproject(records, reading, reading.options.crs)


def _is_missing(cell: Any) -> bool:
    return is_blank(cell) or not DIGIT.search(text := str(cell)) or bool(NO_VALUE.fullmatch(text))


def _metres(cell: Any) -> Any:
    """Unlike the latitude 42,354, the easting 530,120 may have a thousands mark."""
    return read_number(cell) if isinstance(cell, str) and "," in cell else cell


def _read_one_column(column: str, records: Sequence[Record], reading: Reading) -> None:
    pairs, by_crs = [], dict[str, list[Record]]()
    is_x_first = False
    for record in records:
        cell = record.properties.pop(column, None)
        if _is_missing(cell) or cell == column:
            continue
        with located(record.where):
            if geometry.is_geometry_text(cell):
                record.shapes, code = geometry.from_text(cell)
                by_crs.setdefault(code, []).append(record)
            elif not _is_address(cell):
                pairs.append((record, read_pair(cell)))
                is_x_first = isinstance(cell, list) or bool(X_FIRST.match(cell))
    each_to_wgs84(by_crs, reading)
    bare = [(record, (a.value, b.value)) for record, (a, b) in pairs if not a.axis]
    order = _order(column, bare, is_x_first, reading) if bare else ""
    for record, (first, second) in pairs:
        with located(record.where):
            record.shapes.points.append(_ordered(first, second, order))
    reproject([record for record, _ in pairs], reading, reading.options.crs)


def _is_address(cell: Any) -> bool:
    """Portals leave it in the column for places when they found no coordinates for it."""
    return isinstance(cell, str) and bool(WORD.search(cell)) and not ANGLE_SIGN.search(cell)


def _order(
    column: str, pairs: Sequence[tuple[Record, LonLat]], is_x_first: bool, reading: Reading
) -> str:
    if stated := reading.options.axes or columns.stated_order(column):
        return stated
    if not all(in_degrees(a, b) or in_degrees(b, a) for _, (a, b) in pairs):
        return "lon_lat"  # projected: easting comes first
    for _, (first, second) in pairs:
        if max(abs(first), abs(second)) > 90:
            return "lon_lat" if abs(first) > 90 else "lat_lon"
    if not (is_x_first and columns.plain(column) == "dropoff"):
        reading.warnings.add(
            f"{quoted(column)} does not say which coordinate comes first, and was read with "
            f"{'longitude' if is_x_first else 'latitude'} first. The option axes changes that",
            pairs[0][0].where,
        )
    return "lon_lat" if is_x_first else "lat_lon"


def _ordered(first: Coordinate, second: Coordinate, order: str) -> LonLat:
    if first.axis and first.axis == second.axis:
        raise UploadError("One coordinate needs N or S, and the other E or W.")
    is_latitude_first = first.axis == "lat" if first.axis else order == "lat_lon"
    return (second.value, first.value) if is_latitude_first else (first.value, second.value)
