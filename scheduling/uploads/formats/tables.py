"""Rows of cells, wherever they came from, as records with a name for each cell."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any

from scheduling.uploads.columns import plain
from scheduling.uploads.formats import headers, litchi
from scheduling.uploads.formats.headers import Row
from scheduling.uploads.limits import MAX_CELLS, MAX_COLUMNS, MAX_FEATURES, check_count
from scheduling.uploads.places.cells import is_missing
from scheduling.uploads.places.names import axis_pairs
from scheduling.uploads.places.rows import read_places
from scheduling.uploads.problems import UploadError
from scheduling.uploads.records import Reading, Record, Shapes

TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "average", "mean"}
MOST_SHARED_TEXTS = 1_000_000


def read(reading: Reading, rows: Iterable[Row], *, is_grid: bool = False) -> None:
    """`rows` has no empty ones. In a grid, no stray separator can have pushed a cell aside."""
    rows = iter(rows)
    top = list(islice(rows, headers.SEARCH_ROWS))
    if not top:
        raise UploadError("The table is empty.")
    names, start = headers.names_and_start(top, reading)
    reading.set_columns(names)
    axes = _axis_indexes(names)
    records, cell_count = [], 0
    texts: dict[str, str] = {}  # equal cells share one object, which is ten times their size
    for where, cells in chain(top[start:], rows):
        cell_count += len(cells)
        check_count(cell_count, MAX_CELLS, "cells")
        if _may_be_header(cells, axes) and (again := headers.names_again(cells, reading.columns)):
            reading.warnings.add("A further header was used for the rows below it", where)
            names, axes = again, _axis_indexes(again)
            _add_columns(names, reading)
            continue
        if headers.filled(cells[len(names) :]) and not _is_remark(cells):
            if not is_grid:
                raise UploadError(
                    f"{where.capitalize()} has {len(cells)} cells, but the header has "
                    f"{len(names)}. A value with the separator in it, such as a decimal comma, "
                    "needs quotes."
                )
            names = headers.names_of([*names, *[None] * (len(cells) - len(names))])
            _add_columns(names, reading)
        if _is_remark(cells) and not any(cells[1:]):
            reading.warnings.add("Comments were skipped", where)
            continue
        if len(texts) > MOST_SHARED_TEXTS:
            texts.clear()
        values = {
            name: texts.setdefault(cell, cell) if isinstance(cell, str) else cell
            for name, cell in zip(names, cells, strict=False)
            if cell not in (None, "")
        }
        records.append(Record(where, Shapes(), values))
        check_count(len(records), MAX_FEATURES, "rows")
    if len(records) > 1 and _is_total(records[-1]) and not _is_total(records[-2]):
        reading.warnings.add("The row of totals was skipped", records.pop().where)
    read_places(reading, records)
    if litchi.is_mission(names):
        litchi.add_stays(records, reading.decimal_mark)


def _axis_indexes(names: Sequence[str]) -> list[int]:
    return [names.index(name.column) for pair in axis_pairs(names)[:1] for name in pair]


def _may_be_header(cells: Sequence[Any], axes: Sequence[int]) -> bool:
    """It has words where the coordinates should be. Few rows do, so few are looked at closely."""
    return len(cells) <= MAX_COLUMNS and any(
        index < len(cells) and cells[index] and is_missing(cells[index]) for index in axes
    )


def _add_columns(names: Sequence[str], reading: Reading) -> None:
    reading.columns = list(dict.fromkeys([*reading.columns, *names]))
    check_count(len(reading.columns), MAX_COLUMNS, "columns")


def _is_total(record: Record) -> bool:
    return plain(str(next(iter(record.properties.values()), ""))) in TOTALS


def _is_remark(cells: Sequence[Any]) -> bool:
    return isinstance(cells[0], str) and cells[0].startswith(("# ", "// "))
