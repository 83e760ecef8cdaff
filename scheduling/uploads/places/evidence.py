"""How well a source's header, unit and values speak for its being the place.

The points add up, so that no one kind of evidence decides alone.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from statistics import median_high
from typing import Any

from scheduling.uploads import geometry
from scheduling.uploads.places import cells
from scheduling.uploads.places.names import ALSO_LENGTH, AxisName, Kind
from scheduling.uploads.places.sources import Source
from scheduling.uploads.problems import UploadError
from scheduling.uploads.projection import is_projected, roughly_in_wgs84
from scheduling.uploads.records import LonLat, Reading
from scheduling.uploads.samples import Table

# For values that fit degrees: what the header is worth, and how much their decimals count.
IN_DEGREES = {Kind.GEOGRAPHIC: (5, 1), Kind.XY: (3, 1), Kind.GRID: (-1, 2), Kind.SIZE: (-1, 2)}
BY_DECIMALS = (-2, -1, 0, 1, 2)  # a place needs four, and a length seldom has them
PRECISE = len(BY_DECIMALS) - 1
NAMED_CELL, OTHER_CELL = 2, 1
PROJECTED = 1
FITS_CRS = 9  # for metres, if the option crs is in metres
UNIT_OF_LENGTH = -5
MIXED_LANGUAGES = -2
OF_SOMETHING_ELSE = -2
IN_REGION = 3
LARGEST_DEGREES = 360
ROWS_TRIED = 30

Box = tuple[float, float, float, float]


@dataclass
class Candidate:
    source: Source
    rank: tuple[int, ...]  # among those that give the same places, the lowest is read
    score: float = 0
    boxes: dict[int, Box] = field(default_factory=dict)  # of the rows tried, in degrees if known
    filled: int = 0  # rows of the sample
    is_projected: bool = False

    @property
    def places(self) -> list[LonLat]:
        return [box[:2] for box in self.boxes.values()]


def of_pair(source: Source, x: AxisName, y: AxisName, table: Table, reading: Reading) -> Candidate:
    kind = max(x.kind, y.kind)
    rank = (kind, bool(x.subject), table.columns.index(x.column), x.rest != y.rest)
    candidate = Candidate(source.in_order(reading.options.axes, table.columns), rank)
    decimals = try_pair(candidate, table)
    if candidate.is_projected:
        candidate.score = IN_DEGREES[kind][0] - 2 if kind is Kind.SIZE else PROJECTED
    else:
        header, weight = IN_DEGREES[kind]
        candidate.score = header + weight * BY_DECIMALS[decimals]
        candidate.score += UNIT_OF_LENGTH * (x.is_metric or y.is_metric)
        candidate.score += MIXED_LANGUAGES * (ALSO_LENGTH.get(x.word, y.word) != y.word)
    return _with_context(candidate, reading)


def try_pair(candidate: Candidate, table: Table) -> int:
    """Fills in what its values give, and returns how many decimals the coarser axis has."""
    source, tried = candidate.source, 0
    decimals: tuple[list[int], list[int]] = ([], [])
    for index, record in enumerate(table.sample):
        row = record.properties
        if cells.is_missing(row.get(source.x.column)) or cells.is_missing(row.get(source.y.column)):
            continue
        candidate.filled += 1
        if (tried := tried + 1) > ROWS_TRIED:
            continue
        with suppress(UploadError):
            if (two := source.read_two(row, is_in_metres=False)) and any(c.value for c in two):
                candidate.boxes[index] = (two[0].value, two[1].value) * 2
                for seen, angle in zip(decimals, (source.x, source.y), strict=True):
                    seen.append(PRECISE if angle.parts else _decimals(row[angle.column]))
    _conclude(candidate, min(tried, ROWS_TRIED))
    return min(map(median_high, decimals)) if candidate.boxes else 0


def of_cell(column: str, is_named: bool, table: Table, reading: Reading) -> Candidate:
    rank = (len(Kind), not is_named, table.columns.index(column))
    candidate = Candidate(Source.one_cell(column), rank)
    values = {i: r.properties.get(column) for i, r in enumerate(table.sample)}
    filled = [(index, value) for index, value in values.items() if not cells.is_missing(value)]
    candidate.filled, decimals = len(filled), []
    for index, value in filled[:ROWS_TRIED]:
        if cells.holds_place(value, is_expected=is_named):
            with suppress(UploadError):
                candidate.boxes[index], precision = _box(value, reading)
                decimals.append(precision)
    # A column that is named for places may have more addresses than coordinates.
    _conclude(candidate, 0 if is_named else len(filled[:ROWS_TRIED]))
    if candidate.boxes:
        # Below a pair of columns, which is what a table offers for machines to read.
        precision = 0 if candidate.is_projected else min(BY_DECIMALS[median_high(decimals)], 1)
        candidate.score = (NAMED_CELL if is_named else OTHER_CELL) + precision
    return _with_context(candidate, reading)


def _conclude(candidate: Candidate, tried: int) -> None:
    if len(candidate.boxes) * 2 < tried:
        candidate.boxes.clear()
    large = [max(map(abs, box)) > LARGEST_DEGREES for box in candidate.boxes.values()]
    candidate.is_projected = sum(large) * 2 > len(large)


def _with_context(candidate: Candidate, reading: Reading) -> Candidate:
    crs = reading.options.crs
    if is_projected(crs):
        candidate.score += FITS_CRS if candidate.is_projected else 0
        if candidate.is_projected:
            moved = roughly_in_wgs84(candidate.places, crs)
            candidate.boxes = {i: at * 2 for i, at in zip(candidate.boxes, moved, strict=True)}
    places, holds_most = candidate.places, reading.recipient.holds_most
    is_open = candidate.source.is_one_cell  # in which order it is written
    if holds_most(places) or (is_open and holds_most([(y, x) for x, y in places])):
        candidate.score += IN_REGION
    return candidate


def _box(value: Any, reading: Reading) -> tuple[Box, int]:
    if geometry.is_geometry_text(value):
        corners = [at for path in geometry.from_text(value)[0].paths() for at in path]
        if not corners:
            raise UploadError("The geometry is empty.")
        xs, ys = zip(*corners, strict=True)
        return (min(xs), min(ys), max(xs), max(ys)), PRECISE
    cell = cells.read_cell(value)
    assert cell  # it holds a place
    place = (cell.first.value, cell.second.value)
    if cell.crs:
        return roughly_in_wgs84([place], cell.crs)[0] * 2, PRECISE
    return place * 2, PRECISE if cell.first.axis else max(map(_decimals, place))


def _decimals(value: Any) -> int:
    """Signs and letters that only an angle has count as much as all decimals do."""
    if isinstance(value, str) and not re.fullmatch(r"[+-]?[\d.,]+", value):
        return PRECISE
    _, _, fraction = str(value).replace(",", ".").partition(".")
    return min(len(fraction) if fraction.strip("0") else 0, PRECISE)
