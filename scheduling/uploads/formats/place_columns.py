"""Which columns of a table give its places, going by their names and their first cells."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from scheduling.uploads import columns, geometry
from scheduling.uploads.coordinates import read_pair
from scheduling.uploads.numerals import is_blank
from scheduling.uploads.problems import UploadError, quoted
from scheduling.uploads.projection import is_projected
from scheduling.uploads.records import Reading, Record

SAMPLE_ROWS = 200
SAMPLE_CELLS = 20

Pair = tuple[str, str]  # the columns of x and y, which may be the same one


def of_place(reading: Reading, records: Sequence[Record]) -> Pair:
    given = reading.mapping | dict(reading.options.mapping)
    for name in columns.PLACE_FIELDS:
        if name in given and given[name] not in reading.columns:
            raise UploadError(f"There is no column {quoted(given[name])} to use as {name}.")
    if "longitude" in given and "latitude" in given:
        return given["longitude"], given["latitude"]
    sample = records[:SAMPLE_ROWS]
    if not (pairs := _candidates(reading, sample)):
        raise UploadError(_why_none(reading.columns, sample))
    wants_degrees = not is_projected(reading.options.crs)
    fitting = [pair for pair in pairs if _holds_degrees(pair, sample) is wants_degrees]
    x, y = (fitting or pairs)[0]
    others = [a for a, b in fitting[1:] if a != b and "poi" not in columns.words(a)]
    if others and x != y:
        reading.warnings.add(
            f"Places were read from {quoted(y)} and {quoted(x)}, not from {quoted(others[0])} "
            "and its partner"
        )
    return given.get("longitude", x), given.get("latitude", y)


def of_dropoff(reading: Reading, place: Pair) -> Pair | None:
    given = reading.options.mapping
    single = given.get("dropoff") or columns.task_columns(reading.columns).get("dropoff")
    pairs = columns.axis_pairs(reading.columns, dropoff=True)
    x, y = pairs[0] if pairs and "dropoff" not in given else (single or "", single or "")
    x, y = given.get("dropoff_longitude", x), given.get("dropoff_latitude", y)
    return (x, y) if x and y and x not in place else None


def holds_place(value: Any) -> bool:
    if geometry.is_geometry_text(value):
        return True
    try:
        first, _ = read_pair(value)
    except UploadError:
        return False
    return isinstance(value, list) or bool(first.axis or re.search(r"[.°]|,.*,", value))


def _candidates(reading: Reading, sample: Sequence[Record]) -> list[Pair]:
    """The likeliest first."""
    pairs = columns.axis_pairs(reading.columns)
    named = columns.one_cell_columns(reading.columns)
    outlines: list[Pair] = []
    for column in dict.fromkeys([*named, *(() if pairs else reading.columns)]):
        cells = [r.properties[column] for r in sample if not is_blank(r.properties.get(column))]
        del cells[SAMPLE_CELLS:]
        # A column that is named for places may have more addresses than coordinates.
        least = 0 if column in named and not pairs else len(cells) / 2
        if column != "dropoff" and sum(map(holds_place, cells)) > least:
            is_outline = reading.wants_areas and any(map(geometry.is_geometry_text, cells))
            (outlines if is_outline else pairs).append((column, column))
    return outlines + pairs


def _why_none(names: Sequence[str], sample: Sequence[Record]) -> str:
    if not sample:
        return "The table has no rows below its header."
    if columns.axis_pairs(re.split("[,;]", names[0] if names else "")):
        return "Each row is in one cell. Split it into columns, as Excel's Text to Columns does."
    return (
        "No columns for latitude and longitude were found among "
        f"{', '.join(map(quoted, names[:12]))}. Name them so, or choose them."
    )


def _holds_degrees(pair: Pair, sample: Sequence[Record]) -> bool | None:
    for record in sample:
        with suppress(UploadError):
            if numbers := _first_place(pair, record):
                return max(map(abs, numbers)) <= 360
    return None


def _first_place(pair: Pair, record: Record) -> Sequence[float]:
    x, y = (record.properties.get(column, "") for column in pair)
    if geometry.is_geometry_text(x):
        return next((path[0] for path in geometry.from_text(x)[0].paths() if path), ())
    return [each.value for each in read_pair(x if pair[0] == pair[1] else [x, y])]
