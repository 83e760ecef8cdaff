"""What every format is read into, before it becomes tasks or zones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from scheduling.uploads.limits import (
    MAX_CORNERS,
    MAX_FEATURES,
    MAX_UNPACKED_BYTES,
    check_count,
    check_size,
)
from scheduling.uploads.options import Options
from scheduling.uploads.problems import Warnings
from scheduling.uploads.recipient import Recipient, headers_of

LonLat = tuple[float, float]
Path = list[LonLat]
Period = tuple[datetime | None, datetime | None]
Item = TypeVar("Item")

SAMPLE_SIZE = 200


@dataclass(slots=True)
class Shapes:
    points: list[LonLat] = field(default_factory=list)
    lines: list[Path] = field(default_factory=list)
    areas: list[list[Path]] = field(default_factory=list)  # each an outline and its holes
    marks: dict[LonLat, dict[str, float]] | None = None  # for points that were sampled along a line

    def paths(self) -> list[Path]:
        return [self.points, *self.lines, *(ring for area in self.areas for ring in area)]

    def mark(self, place: LonLat) -> dict[str, float]:
        """Its order on the line and its distance along it, as properties. Empty for any other."""
        return self.marks.get(place, {}) if self.marks else {}


@dataclass(slots=True)
class Record:
    """A row or feature. `where` is how a message names it."""

    where: str
    shapes: Shapes
    properties: dict[str, Any]
    key: Any = None
    periods: list[Period] | None = None  # set if the format says that this is a zone
    layers: Sequence[dict[str, Any]] = ()  # for each area, if they have heights of their own
    follows_ground: bool = False  # its altitude counts from its own ground, not from the launch


class AsWritten(NamedTuple):
    """Some of a file's places before they were projected, and how they were taken."""

    places: list[LonLat]
    crs: str
    axes: str


class Recalled(Exception):
    """Options are remembered for these headers, so the reading starts again with them."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.options = options


@dataclass
class Reading:
    """One upload on its way through the readers."""

    options: Options
    wants_areas: bool = False  # so a table's outlines count before its centres
    recipient: Recipient = field(default_factory=Recipient)
    records: list[Record] = field(default_factory=list)
    warnings: Warnings = field(default_factory=Warnings)
    columns: list[str] = field(default_factory=list)
    mapping: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)  # from a second row of the header
    fates: dict[str, str] = field(default_factory=dict)  # what became of each column
    as_written: AsWritten | None = None
    decimal_mark: str = ""  # as a table's coordinates show it
    packed: Sequence[str] = ()  # the members of a zip that are read together
    _corners: int = 0
    _text: int = 0

    def set_columns(self, names: Sequence[str]) -> None:
        self.columns = list(names)
        if options := self.recipient.remembered.get(headers_of(names)):
            raise Recalled(options)

    def heading(self, column: str) -> str:
        return f"{column} ({self.remarks[column]})" if column in self.remarks else column

    def add(self, record: Record) -> None:
        self.records.append(record)
        self._corners += sum(map(len, record.shapes.paths()))
        self._text += sum(len(n) + _length(value) for n, value in record.properties.items())
        check_size(self._text, MAX_UNPACKED_BYTES, "Written out, the table")
        check_count(len(self.records), MAX_FEATURES, "rows or features")
        check_count(self._corners, MAX_CORNERS, "points and corners")


def sample_of(items: Sequence[Item]) -> Sequence[Item]:
    """The first ones, and others from all over."""
    half = SAMPLE_SIZE // 2
    return [*items[:half], *items[half :: len(items) // half + 1]]


def _length(value: Any) -> int:
    return len(value) if isinstance(value, str) else 1
