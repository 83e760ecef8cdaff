"""The records' CSV, in which a name stays text for a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from scheduling.tasks.exports import spreadsheet_cell

CONTENT_TYPE = "text/csv; charset=utf-8"


def csv_lines(rows: Iterable[Sequence[Any]]) -> str:
    return lines_of_cells([map(spreadsheet_cell, row) for row in rows])


def lines_of_cells(rows: Iterable[Iterable[Any]]) -> str:
    """For texts that have been through `spreadsheet_cell`."""
    text = io.StringIO()
    # With every text quoted, a semicolon or a tab in a name cannot begin a new cell.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)
    return text.getvalue()
