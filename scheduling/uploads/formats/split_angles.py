"""Tables that give degrees, minutes, seconds and the hemisphere a column each."""

import re
from collections.abc import Sequence

from scheduling.uploads import columns
from scheduling.uploads.numerals import is_blank
from scheduling.uploads.records import Record

AXIS = f"({columns.LATITUDE}|{columns.LONGITUDE})?"
MINUTES = re.compile(rf"{AXIS}(m|min|mins|minutes?)\d*{AXIS}")
SECONDS = re.compile(rf"{AXIS}(s|sec|secs|seconds?)\d*{AXIS}")
WHOLE = re.compile(r"[+-]?\d+(\.0+)?°?")


def join(
    names: Sequence[str], records: Sequence[Record], sample: Sequence[Record]
) -> tuple[str, str] | None:
    """Moves the parts into the columns of degrees, and gives those as (x, y)."""
    for x, y in sorted(columns.axis_pairs(names), key=lambda pair: names.index(pair[0])):
        x_parts = _parts(x, names, sample, {"E", "W", "EAST", "WEST"})
        y_parts = _parts(y, names, sample, {"N", "S", "NORTH", "SOUTH"})
        if len(x_parts) == len(y_parts) > 1:
            for record in records:
                _merge(record, x_parts)
                _merge(record, y_parts)
            return x, y
    return None


def _parts(
    degrees: str, names: Sequence[str], sample: Sequence[Record], sides: set[str]
) -> list[str]:
    at = names.index(degrees)
    parts, following = [degrees], list(names[at + 1 : at + 4])
    if all(map(WHOLE.fullmatch, _values(degrees, sample))):
        for unit in (MINUTES, SECONDS):
            if not following or not unit.fullmatch(columns.plain(following[0])):
                break
            parts.append(following.pop(0))
    for neighbour in (*following[:1], *names[max(at - 1, 0) : at]):
        if (values := _values(neighbour, sample)) and values <= sides:
            return [*parts, neighbour]
    return parts


def _values(column: str, sample: Sequence[Record]) -> set[str]:
    cells = (record.properties.get(column) for record in sample)
    return {str(cell).upper() for cell in cells if not is_blank(cell)}


def _merge(record: Record, parts: list[str]) -> None:
    cells = [record.properties.pop(part, None) for part in parts]
    if not is_blank(cells[0]):
        # An empty cell of minutes must not let the seconds take its place.
        numbers = ["0" if is_blank(cell) else str(cell) for cell in cells[:-1]]
        last = "" if is_blank(cells[-1]) else str(cells[-1])
        record.properties[parts[0]] = " ".join([*numbers, last]).strip()
