"""Which sheet of a workbook is read, and the workbooks that calamine reads."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from scheduling.uploads.confined import confined
from scheduling.uploads.formats import headers, tables
from scheduling.uploads.formats.archives import Archive
from scheduling.uploads.limits import MAX_CELLS
from scheduling.uploads.problems import UploadError, quoted
from scheduling.uploads.records import Reading

PROGRAM = Path(__file__).with_name("calamine_process.py")
XLS = b"\xd0\xcf\x11\xe0"
ENCRYPTED = "EncryptedPackage".encode("utf-16-le")  # a locked .xlsx is wrapped like an .xls
TIMEOUT_S = 60
MAX_SHEETS = 30


def read(reading: Reading, sheets: Mapping[str, Callable[[], Iterable[headers.Row]]]) -> None:
    """`sheets` gives the rows of each, by its name."""
    tops = ((name, list(islice(rows(), headers.SEARCH_ROWS))) for name, rows in sheets.items())
    filled = {name: top for name, top in tops if top}
    if not filled:
        raise UploadError("The workbook is empty.")
    chosen = next((n for n, top in filled.items() if _has_places(top, reading)), next(iter(filled)))
    for name in filled:
        if name != chosen:
            note = f"Of the sheets, only {quoted(chosen)} was read"
            reading.warnings.add(note, f"not {quoted(name)}")
    tables.read(reading, sheets[chosen](), is_grid=True)


def suffix_of(archive: Archive) -> str:
    """If it is a workbook for `read_with_calamine`."""
    if "xl/workbook.bin" in archive.names:
        return ".xlsb"
    is_ods = "mimetype" in archive.names and b".spreadsheet" in archive.read("mimetype", 100)
    return ".ods" if is_ods else ""


def read_with_calamine(reading: Reading, data: bytes, suffix: str) -> None:
    if ENCRYPTED in data:
        raise UploadError("The workbook has a password. Save it without one, as .xlsx or CSV.")
    request = {"file": f"0{suffix}", "max_sheets": MAX_SHEETS, "max_cells": MAX_CELLS}
    files = {f"0{suffix}": data}
    with confined(PROGRAM, request, files, kind="workbook", seconds=TIMEOUT_S) as (answer, _):
        sheets = answer["sheets"]
    read(reading, {sheet["name"]: partial(_rows, sheet) for sheet in sheets})


def _rows(sheet: dict[str, Any]) -> Iterable[headers.Row]:
    return ((f"row {number}", cells) for number, cells in sheet["rows"] if headers.filled(cells))


def _has_places(top: list[headers.Row], reading: Reading) -> bool:
    header = headers.find(top, reading)
    return header is not None and header.row + 1 < len(top)
