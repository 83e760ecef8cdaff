"""A way to get places from a table: from two columns, or from one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scheduling.uploads.coordinates import Coordinate, read_two
from scheduling.uploads.numerals import read_number
from scheduling.uploads.places.angles import Angle
from scheduling.uploads.places.cells import is_missing
from scheduling.uploads.problems import quoted

MILLIONS = re.compile(r"-?\d{1,3}([.,])\d{3}\1\d{3}(?:(?!\1)[.,]\d+)?")


@dataclass(frozen=True)
class Source:
    x: Angle
    y: Angle

    @classmethod
    def one_cell(cls, column: str) -> "Source":
        return cls(Angle(column), Angle(column))

    @property
    def is_one_cell(self) -> bool:
        return self.x.column == self.y.column

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*self.y.columns, *self.x.columns]))

    def __str__(self) -> str:
        return " and ".join(map(quoted, dict.fromkeys([self.y.column, self.x.column])))

    def mapping(self, prefix: str = "") -> dict[str, str]:
        return {f"{prefix}latitude": self.y.column, f"{prefix}longitude": self.x.column}

    def order(self, columns: Sequence[str]) -> str:
        is_x_first = columns.index(self.x.column) < columns.index(self.y.column)
        return "lon_lat" if is_x_first else "lat_lon"

    def in_order(self, axes: str, columns: Sequence[str]) -> "Source":
        """The option `axes` outweighs the headers."""
        return self if axes in ("", self.order(columns)) else Source(self.y, self.x)

    def read_two(
        self, row: Mapping[str, Any], *, is_in_metres: bool
    ) -> tuple[Coordinate, Coordinate] | None:
        cells = self.x.cell(row), self.y.cell(row)
        given = row.get(self.x.column), row.get(self.y.column)
        if any(map(is_missing, given)) or given == (self.x.column, self.y.column):
            return None  # no place, or the header again
        if any(isinstance(cell, str) and MILLIONS.fullmatch(cell) for cell in given):
            return read_two(*map(read_number, given))  # beside 4.691.280, 325.949 is in doubt
        return read_two(*(map(_metres, given) if is_in_metres else cells))


def _metres(cell: Any) -> Any:
    """Unlike the latitude 42,354, the easting 530,120 may have a thousands mark."""
    return read_number(cell) if isinstance(cell, str) and "," in cell else cell
