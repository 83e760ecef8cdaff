"""Rows of cells, wherever they came from: finds the header and names each cell."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from scheduling.uploads import columns
from scheduling.uploads.coordinates import read_coordinate
from scheduling.uploads.formats import litchi
from scheduling.uploads.formats.place_columns import holds_place
from scheduling.uploads.formats.table_places import read_places
from scheduling.uploads.limits import MAX_CELLS, MAX_COLUMNS, MAX_FEATURES, check_count
from scheduling.uploads.problems import UploadError
from scheduling.uploads.records import Reading, Record, Shapes

HEADER_SEARCH_ROWS = 100
HEADER_SEARCH_CELLS = 5_000
LONGEST_NAME = 200
TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "average", "mean"}
FRACTION = re.compile(r"\d[.,]\d|°")

Row = tuple[str, Sequence[Any]]  # how a message names it, and its cells


class Header(NamedTuple):
    row: int
    strength: int


def read(reading: Reading, rows: Iterable[Row], *, is_grid: bool = False) -> None:
    """`rows` has no empty ones. In a grid, no stray separator can have pushed a cell aside."""
    rows = iter(rows)
    top = list(islice(rows, HEADER_SEARCH_ROWS))
    if not top:
        raise UploadError("The table is empty.")
    names, start = _names_and_start(top, reading)
    reading.columns = names
    records, cell_count = [], 0
    for where, cells in chain(top[start:], rows):
        if _filled(cells[len(names) :]) and not _is_remark(cells):
            if not is_grid:
                raise UploadError(
                    f"{where.capitalize()} has {len(cells)} cells, but the header has "
                    f"{len(names)}. A value with the separator in it, such as a decimal comma, "
                    "needs quotes."
                )
            check_count(len(cells), MAX_COLUMNS, "columns")
            reading.columns = names = _names([*names, *[None] * (len(cells) - len(names))])
        if _is_remark(cells) and not any(cells[1:]):
            reading.warnings.add("Comments were skipped", where)
            continue
        values = {n: cell for n, cell in zip(names, cells, strict=False) if cell not in (None, "")}
        records.append(Record(where, Shapes(), values))
        cell_count += len(cells)
        check_count(len(records), MAX_FEATURES, "rows")
        check_count(cell_count, MAX_CELLS, "cells")
    if len(records) > 1 and _is_total(records[-1]) and not _is_total(records[-2]):
        reading.warnings.add("The row of totals was skipped", records.pop().where)
    read_places(reading, records)
    if litchi.is_mission(names):
        litchi.add_stays(records, reading.decimal_mark)


def find_header(rows: Sequence[Row], reading: Reading) -> Header | None:
    """The row that names the coordinates. A title may mention them too, so data must follow."""
    wanted = {c for n, c in reading.options.mapping.items() if n in ("latitude", "longitude")}
    found, searched = [], 0
    for index, (_, cells) in enumerate(rows):
        if searched > HEADER_SEARCH_CELLS:
            break
        if len(cells) > MAX_COLUMNS or not any(isinstance(cell, str) for cell in cells):
            continue
        names = _names(cells)
        searched += _filled(cells)
        below = [row for _, row in rows[index + 1 : index + 21] if not _is_tags(row)]
        if (wanted and wanted <= set(names)) or columns.axis_pairs(names):
            found.append(Header(index, 3))
            if any(re.search(r"\d", str(cell)) for row in below[:1] for cell in row[1:]):
                return found[-1]
        elif any(
            holds_place(cell)
            for name in columns.one_cell_columns(names)
            for row in below
            for cell in row[names.index(name) :][:1]
        ):
            found.append(Header(index, 2))
    return max(found, key=lambda h: (h.strength, len(rows[h.row][1])), default=None)


def _names_and_start(top: Sequence[Row], reading: Reading) -> tuple[list[str], int]:
    widths = [len(cells) for _, cells in top]
    if header := find_header(top, reading):
        index = header.row
    else:
        filled = [_filled(cells) for _, cells in top]
        usual = max(filled, key=filled.count)
        index = next(index for index, count in enumerate(filled) if count >= usual)
    check_count(widths[index], MAX_COLUMNS, "columns")
    if not header and len(places := _coordinate_cells(top[index][1])) >= 2:
        return _made_up_names(widths[index], places, top[index][0], reading), index
    for where, _ in top[:index]:
        reading.warnings.add("Text above the header was skipped", where)
    return _names(top[index][1]), index + 1


def _made_up_names(width: int, places: list[int], where: str, reading: Reading) -> list[str]:
    names = _names([None] * width)
    if {"latitude", "longitude"} <= reading.options.mapping.keys():
        return names
    if len(places) > 2 or not reading.options.axes:
        raise UploadError(
            f"{where.capitalize()} holds data, so the table has no header. Add one with latitude "
            "and longitude, choose those columns, or give their order in the option axes.",
            names,
        )
    first, second = (names[index] for index in places)
    x, y = (second, first) if reading.options.axes == "lat_lon" else (first, second)
    reading.mapping = {"latitude": y, "longitude": x}
    return names


def _coordinate_cells(cells: Sequence[Any]) -> list[int]:
    found = []
    for index, cell in enumerate(cells):
        try:
            read_coordinate(cell)
        except UploadError:
            continue
        found += [index] if FRACTION.search(str(cell)) else []
    return found


def _names(cells: Sequence[Any]) -> list[str]:
    names: dict[str, None] = {}
    for number, cell in enumerate(cells, 1):
        name = " ".join(str("" if cell is None else cell)[:LONGEST_NAME].split())
        name = name or f"Column {number}"
        while name in names:
            name = f"{name} ({number})"
        names[name] = None
    return list(names)


def _filled(cells: Sequence[Any]) -> int:
    return sum(cell not in (None, "") for cell in cells)


def _is_tags(cells: Sequence[Any]) -> bool:
    """Humanitarian data has a row such as `#geo+lat` below its header."""
    return all(str(cell or "#").startswith("#") for cell in cells)


def _is_total(record: Record) -> bool:
    return columns.plain(str(next(iter(record.properties.values()), ""))) in TOTALS


def _is_remark(cells: Sequence[Any]) -> bool:
    return isinstance(cells[0], str) and cells[0].startswith(("# ", "// "))
