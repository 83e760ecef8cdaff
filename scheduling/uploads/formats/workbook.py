"""Workbooks in .xlsx. Unlike calamine, openpyxl streams them, and tells midnight from a date."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import partial
from typing import Any

from scheduling.uploads.formats import headers, sheets
from scheduling.uploads.formats.archives import Archive
from scheduling.uploads.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_FEATURES,
    MAX_NODES,
    MAX_UNPACKED_BYTES,
    MB,
    check_count,
    check_size,
)
from scheduling.uploads.problems import UploadError, quoted
from scheduling.uploads.records import Reading

LAST_ROW = 1_048_576
LONGEST_CELL = 32_767  # in Excel
MAX_REPAIRS = 1_000  # each makes a part longer
MAX_PART_BYTES = 10 * MB  # styles and the like, which openpyxl holds as objects
NEVER_CALCULATED = re.compile(
    rb'<c r="(\w+)"(?: s="\d+")?(?: t="n")?><f>[^<]*+</f>(?:<v ?/>|<v></v>)?</c>'
)
# What Excel opens and openpyxl does not: the names of Strict Open XML, and a fill of no kind.
REPAIRS = {
    b"purl.oclc.org/ooxml/spreadsheetml/": b"schemas.openxmlformats.org/spreadsheetml/2006/",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
    b"<fill/>": b"<fill><patternFill/></fill>",
}


def is_workbook(archive: Archive) -> bool:
    return "xl/workbook.xml" in archive.names


def read(reading: Reading, archive: Archive) -> None:
    import openpyxl  # slow to import, and most uploads do without it

    with _refusing_damage():
        book = openpyxl.load_workbook(
            _checked_copy(archive, reading), read_only=True, data_only=True, keep_links=False
        )
        shown = [s for s in book.worksheets if s.sheet_state == "visible"][: sheets.MAX_SHEETS]
    sheets.read(reading, {sheet.title: partial(_rows, sheet) for sheet in shown})


def _checked_copy(archive: Archive, reading: Reading) -> io.BytesIO:
    """openpyxl trusts a zip's stated sizes, and is slow: too much is refused before it starts."""
    copy, cells = io.BytesIO(), 0
    with zipfile.ZipFile(copy, "w") as packed:
        for name in archive.names:
            if not name.endswith((".xml", ".rels")) or name.startswith("docProps/"):
                continue
            part = archive.read(name)
            if b"<!DOCTYPE" in part.replace(b"\0", b""):
                raise UploadError(
                    "The workbook defines entities in a DOCTYPE, which is not allowed."
                )
            if name.endswith(("workbook.xml", "styles.xml", ".rels", "].xml")):
                check_size(len(part), MAX_PART_BYTES, f"The workbook's {quoted(name)}")
            if "worksheets/" in name:
                check_count(part.count(b"</c></row>"), MAX_FEATURES + 100, "rows")
                if formula := NEVER_CALCULATED.search(part):
                    note = "Formulas without a saved value were read as empty. Save it in Excel"
                    reading.warnings.add(note, f"first at {formula[1][:12].decode()}")
            cells += part.count(b"<") // 4
            check_count(cells, MAX_NODES, "cells")
            for flaw, repair in REPAIRS.items():
                part = part.replace(flaw, repair, MAX_REPAIRS)
            packed.writestr(name, part)
    return copy


def _rows(sheet: Any) -> Iterator[headers.Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows, cell_count, length = sheet.iter_rows(), 0, 0
    for number in range(1, LAST_ROW + 1):
        with _refusing_damage():
            if (row := next(rows, None)) is None:
                return
            cells = [_value(cell) for cell in row[: MAX_COLUMNS + 1]]
        cell_count += len(row)
        length += sum(len(cell) for cell in cells if isinstance(cell, str))
        check_size(length, MAX_UNPACKED_BYTES, "Written out, the table")
        check_count(cell_count, MAX_CELLS, "cells")
        if any(cell not in (None, "") for cell in cells):
            yield f"row {number}", cells


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, str):
        check_count(len(value), LONGEST_CELL, "characters in a cell")
        return value.strip()
    if isinstance(value, datetime) and value.time() == time():
        return value if "h" in cell.number_format.lower() else value.date()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return value.isoformat() if isinstance(value, time) else value


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except UploadError:
        raise
    except Exception as error:  # openpyxl has no exception of its own for a broken file
        raise UploadError("The workbook is damaged. Save it again, or as CSV.") from error
