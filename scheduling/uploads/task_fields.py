"""The columns that say how a task is done, read into the task's own properties."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

from scheduling.uploads import columns
from scheduling.uploads.geometry import position
from scheduling.uploads.limits import MAX_COLUMNS, RANGES
from scheduling.uploads.numerals import is_blank, read_number
from scheduling.uploads.problems import UploadError, located, quoted
from scheduling.uploads.records import Reading, Record
from scheduling.uploads.times import AmbiguousTime, TimeReader

TIMES = ("earliest", "deadline")
UNITS: dict[str, dict[str, float]] = {
    "service_s": {"s": 1, "sec": 1, "seconds": 1, "min": 60, "minutes": 60, "h": 3600},
    "altitude_m": {"m": 1, "ft": 0.3048},
    "load_kg": {"kg": 1, "g": 0.001},
}
PRIORITIES = {"low": 0.5, "normal": 1, "medium": 1, "high": 2, "urgent": 4, "critical": 4}
WITH_UNIT = re.compile(r"(.{0,40}\d) ?([a-z]+)")
NUMBER = re.compile(r"[\d\s.,'eE+-]*\d\.?")
HIGHEST_LIKELY_M = 150
CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d)")


def read_fields(records: Sequence[Record], reading: Reading) -> None:
    """Renames and converts in place, and notes in `reading.mapping` what came from where."""
    chosen = _chosen_columns(records, reading)
    if "priority" in chosen and "priority" not in reading.options.mapping:
        _set_aside_labels(records, chosen, reading)
    dates = (r.properties.get(chosen[name]) for name in TIMES if name in chosen for r in records)
    times = TimeReader(dates, reading)
    values = {}
    for name, column in chosen.items():
        try:
            values[name] = _column(records, name, column, reading, times)
        except UploadError as error:
            has_own_name = columns.plain(column) == columns.plain(name)
            if has_own_name or name in reading.options.mapping or isinstance(error, AmbiguousTime):
                raise
            # A column called `service` may be about something else.
            reading.warnings.add(f"{str(error).rstrip('.')}, so it was not used as {name}")
    used = {name: chosen[name] for name in values}
    reading.mapping |= used
    for index, record in enumerate(records):
        for column in (*used.values(), *(used.keys() - {"key"})):
            record.properties.pop(column, None)
        given = {name: cells[index] for name, cells in values.items() if cells[index] is not None}
        record.key = given.pop("key", record.key)
        record.properties |= given


def _chosen_columns(records: Sequence[Record], reading: Reading) -> dict[str, str]:
    present = dict.fromkeys(name for record in records for name in record.properties)
    wanted = {
        name: column
        for name, column in reading.options.mapping.items()
        if name in columns.TASK_NAMES
    }
    for name, column in wanted.items():
        if column not in present and column not in reading.columns:
            raise UploadError(f"There is no column {quoted(column)} to use as {name}.")
    found = columns.task_columns(
        c for c in islice(present, MAX_COLUMNS) if c not in wanted.values()
    )
    found |= {n: n for n in columns.TASK_NAMES if n in present and n not in wanted.values()}
    if any(record.key is not None for record in records):
        found.pop("key", None)
    return found | wanted


def _set_aside_labels(records: Sequence[Record], chosen: dict[str, str], reading: Reading) -> None:
    """Public data ranks its rows on scales of its own, such as P1 or Non-Emergency."""
    column = chosen["priority"]
    cells = [str(r.properties[column]) for r in records if not is_blank(r.properties.get(column))]
    labels = [cell for cell in cells if not NUMBER.fullmatch(cell)]
    unknown = next((label for label in labels if label.lower() not in PRIORITIES), None)
    if unknown is None or len(labels) <= len(cells) / 2:
        return
    del chosen["priority"]
    reading.warnings.add(
        f"{quoted(column)} holds labels such as {quoted(unknown)}, not numbers. "
        "It was kept as priority_label and does not set the priority"
    )
    for record in records:
        if column in record.properties:
            record.properties["priority_label"] = record.properties.pop(column)


def _column(
    records: Sequence[Record], name: str, column: str, reading: Reading, times: TimeReader
) -> list[Any]:
    cells = [record.properties.get(column) for record in records]
    if name == "key":
        return [None if cell == "" else cell for cell in cells]
    label, factor = f", column {quoted(column)}", columns.unit_factor(name, column)

    def convert(value: Any, where: str) -> Any:
        with located(where + label):
            if name in TIMES:
                moment = times.read(value, where, is_end=name == "deadline")
                return moment.isoformat().replace("+00:00", "Z")
            if name == "sensors":
                return _sensors(value)
            if name == "dropoff":
                return list(position(value))
            if name == "priority" and isinstance(value, str) and value.lower() in PRIORITIES:
                word = value.lower()
                reading.warnings.add(f"Priority {word} was read as {PRIORITIES[word]}", where)
                return PRIORITIES[word]
            number = _quantity(value, name, factor, reading.decimal_mark)
            least, most = RANGES[name]
            if not least <= number <= most:
                raise UploadError(f"{quoted(value)} puts {name} outside {least:,} to {most:,}.")
            _note_doubts(name, column, value, number, where, reading)
            return int(number) if number.is_integer() else number

    return [
        None if is_blank(cell) else convert(cell, record.where)
        for cell, record in zip(cells, records, strict=True)
    ]


def _note_doubts(
    name: str, column: str, cell: Any, number: float, where: str, reading: Reading
) -> None:
    heading = columns.plain(column)
    if name == "service_s" and heading in columns.WITHOUT_UNIT and NUMBER.fullmatch(str(cell)):
        reading.warnings.add(f"{quoted(column)} has no unit and was read as seconds", where)
    if name == "altitude_m" and column != name and number > HIGHEST_LIKELY_M:
        note = f"{quoted(column)} is flown above the ground, but looks like a height above the sea"
        reading.warnings.add(note, where)


def _quantity(value: Any, name: str, factor: float, decimal_mark: str) -> float:
    if isinstance(value, str):
        if name == "service_s" and (clock := CLOCK.fullmatch(value)):
            return 3600.0 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3])
        if (match := WITH_UNIT.fullmatch(value.lower())) and match[2] in UNITS.get(name, {}):
            value, factor = match[1], UNITS[name][match[2]]
    return read_number(read_number(value, decimal_mark) * factor)


def _sensors(value: Any) -> list[str]:
    names = re.split(r"[,;|]", value.strip("[]")) if isinstance(value, str) else value
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise UploadError("Sensors are names, such as camera, thermal.")
    return [bare for name in names if (bare := name.strip(" '\""))]
