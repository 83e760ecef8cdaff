"""The columns of a file, and what some of its rows hold in them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from scheduling.uploads.numerals import LONGEST, is_blank
from scheduling.uploads.records import Record, sample_of


class Table:
    def __init__(
        self,
        columns: Sequence[str],
        records: Sequence[Record],
        remarks: Mapping[str, str] | None = None,
    ) -> None:
        self.remarks = remarks or {}  # from a second row of the header
        self.columns, self.records, self.sample = list(columns), records, sample_of(records)
        self._cells: dict[str, list[Any]] = {}

    def cells(self, column: str) -> list[Any]:
        """Those of the sample that are filled, as they were when first asked for."""
        if column not in self._cells:
            cells = (record.properties.get(column) for record in self.sample)
            self._cells[column] = [cell for cell in cells if not is_blank(cell)]
        return self._cells[column]

    def values(self, column: str) -> set[str]:
        return {str(cell)[: 2 * LONGEST] for cell in self.cells(column)}

    def holds(self, column: str, pattern: re.Pattern[str]) -> bool:
        return bool(self.cells(column)) and all(map(pattern.fullmatch, self.values(column)))

    def beside(self, column: str, steps: int) -> str:
        at = self.columns.index(column) + steps if column in self.columns else -1
        return self.columns[at] if 0 <= at < len(self.columns) else ""
