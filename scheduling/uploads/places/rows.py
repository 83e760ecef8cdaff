"""Reads each row's place and drop-off from the columns that were chosen."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from scheduling.uploads import geometry
from scheduling.uploads.columns import plain
from scheduling.uploads.coordinates import Coordinate
from scheduling.uploads.numerals import is_blank
from scheduling.uploads.places import cells, letter_o, links, names, systems, weighing
from scheduling.uploads.places.sources import Source
from scheduling.uploads.problems import UploadError, located, quoted
from scheduling.uploads.projection import (
    each_reprojected,
    each_to_wgs84,
    in_degrees,
    is_projected,
    reproject,
)
from scheduling.uploads.records import LonLat, Reading, Record, Shapes, sample_of
from scheduling.uploads.samples import Table

DECIMAL_MARK = re.compile(r"[+-]?\d{1,3}([.,])\d+")
# The habits of GeoJSON, R and KML. Otherwise ISO 6709 and web maps put latitude first.
X_FIRST = re.compile(r"\[|c\(|-?\d+\.\d+,-?\d+\.\d+,")
SIDES = {"S": "south", "W": "west"}


def read_places(reading: Reading, records: Sequence[Record]) -> None:
    """Moves the place out of each record's properties, and adds the records to the reading."""
    table = Table(reading.columns, records, reading.remarks)
    place, dropoff = weighing.choose(table, reading)
    reading.mapping |= place.mapping()
    marks = (DECIMAL_MARK.fullmatch(value) for value in table.values(place.y.column))
    shown = {mark[1] for mark in marks if mark}
    reading.decimal_mark = shown.pop() if len(shown) == 1 else reading.decimal_mark
    _read(place, "", records, table, reading)
    for record in records:
        reading.add(record)
    if dropoff:
        ends = _read_dropoffs(dropoff, records, table, reading)
        for record, end in zip(records, ends, strict=True):
            if end:
                record.properties["dropoff"] = end


def dropoffs_in_attributes(reading: Reading, records: Sequence[Record]) -> list[Any]:
    """Beside a geometry, whose projection and order of axes say nothing about them."""
    apart = replace(reading, options=replace(reading.options, crs="", axes=""), as_written=None)
    table = Table([c for c in reading.columns if plain(c) != "dropoff"], records)
    chosen = {n: c for n, c in reading.options.mapping.items() if n.startswith("dropoff_l")}
    weighing.check_chosen(chosen, table)
    if not (source := weighing.choose_dropoff(table, apart)):
        return []
    copies = [Record(r.where, r.shapes, dict(r.properties)) for r in records]
    return _read_dropoffs(source, copies, table, apart)


def _read_dropoffs(
    source: Source, records: Sequence[Record], table: Table, reading: Reading
) -> list[list[float] | None]:
    reading.mapping |= source.mapping("dropoff_")
    ends = [Record(f"{r.where}, drop-off", Shapes(), r.properties) for r in records]
    pair = source.x.column, source.y.column
    given = [not all(is_blank(r.properties.get(column)) for column in pair) for r in records]
    _read(source, "Drop-off ", ends, table, reading)
    for record, end, is_given in zip(records, ends, given, strict=True):
        if end.shapes.points == [(0, 0)]:
            reading.warnings.add("Drop-offs at 0, 0 may stand for missing ones", record.where)
        if is_given and record.shapes.points and not end.shapes.points:
            reading.warnings.add("Drop-offs without both coordinates were left out", record.where)
    return [list(end.shapes.points[0]) if end.shapes.points else None for end in ends]


def _read(
    source: Source, role: str, records: Sequence[Record], table: Table, reading: Reading
) -> None:
    if source.is_one_cell:
        reading.fates[source.x.column] = role.strip() or "Place"
        _read_one_column(source, records, table, reading)
        return
    source = source.in_order(reading.options.axes, table.columns)
    named = names.axis_name(source.y.column)
    if reading.options.axes and named and named.is_x:
        reading.warnings.add(
            f"As the option axes says, {quoted(named.column)} was read as latitude"
        )
    _note_fates(source, role, reading)
    _read_two_columns(source, records, table, reading)


def _note_fates(source: Source, role: str, reading: Reading) -> None:
    for angle, axis in ((source.y, "latitude"), (source.x, "longitude")):
        name = f"{role}{axis}".capitalize()
        reading.fates[angle.column] = name
        for part, unit in zip(angle.parts, ("minutes", "seconds"), strict=False):
            reading.fates[part] = f"{name}: {unit}"
        if angle.side_column:
            reading.fates[angle.side_column] = f"{name}: hemisphere"
        elif angle.side in SIDES:
            note = f"As its header says, {quoted(angle.column)} was read as degrees"
            reading.warnings.add(f"{note} {SIDES[angle.side]}")


def _read_two_columns(
    source: Source, records: Sequence[Record], table: Table, reading: Reading
) -> None:
    crs_of, is_in_metres = (
        systems.of_rows(source, table, reading),
        is_projected(reading.options.crs),
    )
    kept = {angle.side_column for angle in (source.x, source.y) if angle.keeps_side_column}
    taken = [column for column in source.columns if column not in kept]
    by_crs, with_o = dict[str, list[Record]](), []
    for record in records:
        row = record.properties
        with located(record.where):
            if two := source.read_two(row, is_in_metres=is_in_metres):
                lon, lat = two
                if lon.axis == "lat" or lat.axis == "lon":
                    raise UploadError(
                        f"{quoted(source.y.cell(row))} is in the column for latitude and "
                        f"{quoted(source.x.cell(row))} in the one for longitude, so they look "
                        "swapped."
                    )
                record.shapes.points.append(place := (lon.value, lat.value))
                by_crs.setdefault(crs_of(row, place), []).append(record)
                with_o += [record] if lon.is_o else []
                if (source.x.side_column and not lon.axis) or (
                    source.y.side_column and not lat.axis
                ):
                    reading.warnings.add(
                        "Without a hemisphere, the sign alone counts", record.where
                    )
        for column in taken:
            row.pop(column, None)
    _settle_o(with_o, source, table, reading)
    each_reprojected(by_crs, reading, source.order(table.columns))


def _settle_o(records: Sequence[Record], source: Source, table: Table, reading: Reading) -> None:
    if not records:
        return
    with located(records[0].where):
        places = [record.shapes.points[0] for record in sample_of(records)]
        is_west = letter_o.means_west(places, source, table, reading)
    reading.warnings.add(f"The letter O was read as {'west' if is_west else 'east'}")
    for record in records if is_west else ():
        record.shapes.points[:] = [(-abs(lon), lat) for lon, lat in record.shapes.points]


def _read_one_column(
    source: Source, records: Sequence[Record], table: Table, reading: Reading
) -> None:
    column, pairs, is_x_first = source.x.column, [], False
    geometries, references = dict[str, list[Record]](), dict[str, list[Record]]()
    for record in records:
        value = record.properties.pop(column, None)
        if cells.is_missing(value) or value == column:
            continue
        with located(record.where):
            if geometry.is_geometry_text(value):
                record.shapes, code = geometry.from_text(value)
                geometries.setdefault(code, []).append(record)
            elif not (cell := cells.read_cell(value)):
                if links.LINK.match(value):
                    reading.warnings.add(
                        "Links without coordinates are never followed", record.where
                    )
            elif cell.crs:
                record.shapes.points.append((cell.first.value, cell.second.value))
                references.setdefault(cell.crs, []).append(record)
                if cell.note:
                    reading.warnings.add(cell.note, record.where)
            else:
                pairs.append((record, cell.first, cell.second))
                is_x_first = isinstance(value, list) or bool(X_FIRST.match(value))
    each_to_wgs84(geometries, reading)
    bare = [(record, (a.value, b.value)) for record, a, b in pairs if not a.axis]
    order = _order(column, bare, is_x_first, reading) if bare else ""
    for record, first, second in pairs:
        with located(record.where):
            record.shapes.points.append(_ordered(first, second, order))
    _settle_o([record for record, a, b in pairs if a.is_o or b.is_o], source, table, reading)
    reproject([record for record, _, _ in pairs], reading, reading.options.crs, order)
    each_reprojected(references, reading)


def _order(
    column: str, pairs: Sequence[tuple[Record, LonLat]], is_x_first: bool, reading: Reading
) -> str:
    if stated := reading.options.axes or names.stated_order(column):
        return stated
    if not all(in_degrees(a, b) or in_degrees(b, a) for _, (a, b) in pairs):
        return "lon_lat"  # projected: easting comes first
    for _, (first, second) in pairs:
        if max(abs(first), abs(second)) > 90:
            return "lon_lat" if abs(first) > 90 else "lat_lon"
    written, holds_most = [pair for _, pair in sample_of(pairs)], reading.recipient.holds_most
    if (fits := holds_most(written)) != holds_most([(b, a) for a, b in written]):
        return "lon_lat" if fits else "lat_lon"
    if not (is_x_first and plain(column) == "dropoff"):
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
