"""The header of a table: where it is, and what it calls each column."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from scheduling.uploads.columns import REPEAT, plain, words
from scheduling.uploads.coordinates import read_coordinate
from scheduling.uploads.fields.names import is_qualifier, match
from scheduling.uploads.limits import MAX_COLUMNS, check_count
from scheduling.uploads.numerals import is_blank
from scheduling.uploads.places import names as place_names
from scheduling.uploads.places.angles import part_named
from scheduling.uploads.places.cells import holds_place
from scheduling.uploads.problems import UploadError
from scheduling.uploads.records import Reading

SEARCH_ROWS = 100
SEARCH_CELLS = 5_000
LONGEST_NAME = 200
FRACTION = re.compile(r"\d[.,]\d|°")
NUMBER = re.compile(r"[+-]?[\d.,]*\d|.*\d[.,:]\d.*|\d+ ?°.*")

Row = tuple[str, Sequence[Any]]  # how a message names it, and its cells


class Header(NamedTuple):
    row: int
    strength: int


def find(rows: Sequence[Row], reading: Reading) -> Header | None:
    """The row that names the coordinates. A title may mention them too, so data must follow."""
    wanted = {c for n, c in reading.options.mapping.items() if n in ("latitude", "longitude")}
    found, searched = [], 0
    for index, (_, cells) in enumerate(rows):
        if searched > SEARCH_CELLS:
            break
        if len(cells) > MAX_COLUMNS or not any(isinstance(cell, str) for cell in cells):
            continue
        names = names_of(cells)
        searched += filled(cells)
        below = [row for _, row in rows[index + 1 : index + 21] if not _is_tags(row)]
        if (wanted and wanted <= set(names)) or (
            _are_labels(cells) and place_names.axis_pairs(names)
        ):
            found.append(Header(index, 3))
            if any(re.search(r"\d", str(cell)) for row in below[:1] for cell in row[1:]):
                # Unless it only says N and E below the true header.
                is_second = len(found) > 1 and found[-2] == (index - 1, 3) and _are_remarks(cells)
                return found[-2] if is_second else found[-1]
        elif any(
            holds_place(cell)
            for column, name in enumerate(names)
            if place_names.is_one_cell(name)
            for row in below
            for cell in row[column : column + 1]
        ):
            found.append(Header(index, 2))
    return max(found, key=lambda h: (h.strength, len(rows[h.row][1])), default=None)


def names_and_start(top: Sequence[Row], reading: Reading) -> tuple[list[str], int]:
    """With the index of the first row of data."""
    if header := find(top, reading):
        index = header.row
    else:
        counts = [filled(cells) for _, cells in top]
        usual = max(counts, key=counts.count)
        index = next(index for index, count in enumerate(counts) if count >= usual)
    where, cells = top[index]
    check_count(len(cells), MAX_COLUMNS, "columns")
    if not header and len(places := _coordinate_cells(cells)) >= 2:
        return _made_up_names(len(cells), places, where, reading), index
    first, start, remarks = index, index + 1, [""] * len(cells)
    if index and _heads_groups(upper := top[index - 1][1], cells):
        first, (cells, remarks) = index - 1, _joined(upper, cells)
    if start + 1 < len(top) and _is_second_row(cells, lower := top[start][1]):
        start += 1
        if _fills_gaps(cells, lower):
            cells, remarks = _joined(cells, lower)
        else:
            remarks = [_text(cell) for cell in lower]
    for where, _ in top[:first]:
        reading.warnings.add("Text above the header was skipped", where)
    names = names_of(cells[: MAX_COLUMNS + 1])
    check_count(len(names), MAX_COLUMNS, "columns")
    reading.remarks = {name: text for name, text in zip(names, remarks, strict=False) if text}
    return names, start


def names_again(cells: Sequence[Any], first: Sequence[str]) -> list[str] | None:
    """If this row is the header of a table pasted below: its columns, by their first names."""
    names = names_of(cells)
    if not _are_labels(cells) or _is_tags(cells) or not (pairs := place_names.axis_pairs(names)):
        return None
    known = {plain(name): name for name in first}
    renamed = {name: known[plain(name)] for name in names if plain(name) in known}
    x, y = pairs[0]
    for first_x, first_y in place_names.axis_pairs(first)[:1]:
        if x.column not in renamed and y.column not in renamed and x.kind is first_x.kind:
            renamed |= {x.column: first_x.column, y.column: first_y.column}
    if x.column not in renamed or y.column not in renamed:
        return None
    return names_of([renamed.get(name, name) for name in names])


def names_of(cells: Sequence[Any]) -> list[str]:
    names: dict[str, None] = {}
    for number, cell in enumerate(cells, 1):
        name = _text(cell) or f"Column {number}"
        while name in names:
            name = f"{name} ({number})"
        names[name] = None
    return list(names)


def filled(cells: Sequence[Any]) -> int:
    return sum(cell not in (None, "") for cell in cells)


def _text(cell: Any) -> str:
    return " ".join(str("" if cell is None else cell)[:LONGEST_NAME].split())


def _are_labels(cells: Sequence[Any]) -> bool:
    """A row of data may have an N and an E too, but it also has coordinates."""
    return not any(FRACTION.search(text) and NUMBER.fullmatch(text) for text in map(_text, cells))


def _has_numbers(cells: Sequence[Any]) -> bool:
    return any(NUMBER.fullmatch(_text(cell)) for cell in cells)


def _is_remark(text: str) -> bool:
    """What makes sense only below another header: a unit, `Date`, `Min` or `(optional)`."""
    if text.startswith(("(", "[")) or part_named(text):
        return True
    return not is_blank(text) and all(
        is_qualifier(w) or not place_names.subject_of((w,)) for w in words(text)
    )


def _are_remarks(cells: Sequence[Any]) -> bool:
    texts = [text for text in map(_text, cells) if text]
    return sum(map(_is_remark, texts)) * 2 > len(texts)


def _fills_gaps(row: Sequence[Any], other: Sequence[Any]) -> bool:
    return any(_text(b) and not _text(a) for a, b in zip_longest(row, other))


def _heads_groups(upper: Sequence[Any], cells: Sequence[Any]) -> bool:
    """A title has one cell. Headers above others name what these leave blank or repeat."""
    if filled(upper) < 2 or _has_numbers(upper) or len(upper) > MAX_COLUMNS:
        return False
    if _fills_gaps(cells, upper) or any(REPEAT.search(name) for name in names_of(cells)):
        return True
    stacked = zip(map(_text, upper), map(_text, cells), strict=False)
    return any(below and _is_remark(below) and match(above) for above, below in stacked)


def _is_second_row(cells: Sequence[Any], lower: Sequence[Any]) -> bool:
    if _has_numbers(lower) or _is_tags(lower) or any(map(holds_place, lower[:MAX_COLUMNS])):
        return False
    return _are_remarks(lower) or (_fills_gaps(cells[1:], lower[1:]) and not _text(lower[0]))


def _joined(upper: Sequence[Any], lower: Sequence[Any]) -> tuple[list[str], list[str]]:
    """Names and remarks. A merged cell is filled only at its left, and heads what follows."""
    pairs = [(_text(above), _text(below)) for above, below in zip_longest(upper, lower)]
    belows = [below for _, below in pairs]
    names, remarks, group = [], [], ""
    for above, below in pairs:
        group = above or (group if below else "")
        is_axis = place_names.axis_name(below) and not place_names.axis_name(group)
        needs_group = belows.count(below) > 1 or (_is_remark(below) and not is_axis)
        names.append(f"{group} {below}".strip() if needs_group or not below else below)
        remarks.append("" if needs_group or not below else above)
    return names, remarks


def _made_up_names(width: int, places: list[int], where: str, reading: Reading) -> list[str]:
    names = names_of([None] * width)
    if {"latitude", "longitude"} <= reading.options.mapping.keys():
        return names
    if len(places) == 2 and reading.options.axes:
        first, second = (names[index] for index in places)
        x, y = (second, first) if reading.options.axes == "lat_lon" else (first, second)
        reading.mapping = {"latitude": y, "longitude": x}
    elif reading.recipient.region is None:
        raise UploadError(
            f"{where.capitalize()} holds data, so the table has no header. Add one with latitude "
            "and longitude, choose those columns, or give their order in the option axes.",
            names,
        )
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


def _is_tags(cells: Sequence[Any]) -> bool:
    """Humanitarian data has a row such as `#geo+lat` below its header."""
    return all(str(cell or "#").startswith("#") for cell in cells)
