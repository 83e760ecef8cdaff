"""A file as no-fly zones."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from scheduling.uploads.formats import read_into
from scheduling.uploads.keys import own_key
from scheduling.uploads.limits import MAX_FEATURES, check_count
from scheduling.uploads.numerals import is_blank
from scheduling.uploads.options import checked_options
from scheduling.uploads.problems import located
from scheduling.uploads.records import Path, Period, Reading, Record
from scheduling.uploads.times import TimeReader

NAMES = ("name", "title", "label", "zonename", "identifier", "id")
STARTS = ("startsat", "validfrom")
ENDS = ("endsat", "validto", "validuntil")


@dataclass(frozen=True)
class Zone:
    name: str  # empty if the file gives none
    rings: list[Path]  # closed; the outline, then its holes
    starts_at: datetime | None = None
    ends_at: datetime | None = None


@dataclass(frozen=True)
class ZoneFile:
    zones: list[Zone]
    warnings: list[str]


def read_zones(data: bytes, name: str, options: Mapping[str, Any] | None = None) -> ZoneFile:
    """One zone for each polygon and each period in which it holds. Raises `UploadError`."""
    reading = Reading(checked_options(options or {}), wants_areas=True)
    read_into(reading, data, name)
    dates = (_value(record, names) for record in reading.records for names in (STARTS, ENDS))
    times = TimeReader(dates, reading)
    zones: list[Zone] = []
    for record in reading.records:
        if not (areas := _areas(record, reading)):
            continue
        label = own_key(_value(record, NAMES)) or own_key(record.key)
        periods = [_period(record, times)] if record.periods is None else record.periods
        check_count(len(zones) + len(areas) * len(periods), MAX_FEATURES, "zones")
        zones += [Zone(label, rings, *period) for rings in areas for period in periods]
    if not zones:
        reading.warnings.add("The file has no zones")
    return ZoneFile(zones, list(reading.warnings))


def _areas(record: Record, reading: Reading) -> list[list[Path]]:
    shapes, areas = record.shapes, []
    if shapes.points or shapes.lines:
        reading.warnings.add("Points and lines are not zones and were skipped", record.where)
    elif not shapes.areas:
        reading.warnings.add("Skipped for want of a place", record.where)
    for outline, *holes in shapes.areas:
        if len(set(outline)) < 3:
            reading.warnings.add("Areas with fewer than three corners were skipped", record.where)
            continue
        rings = [outline, *(hole for hole in holes if len(set(hole)) >= 3)]
        areas.append([ring if ring[0] == ring[-1] else [*ring, ring[0]] for ring in rings])
    return areas


def _period(record: Record, times: TimeReader) -> Period:
    start, end = _value(record, STARTS), _value(record, ENDS)
    with located(record.where):
        return (
            None if start is None else times.read(start, record.where, is_end=False),
            None if end is None else times.read(end, record.where, is_end=True),
        )


def _value(record: Record, names: tuple[str, ...]) -> Any:
    given = {
        name.lower().replace("_", "").replace(" ", ""): value
        for name, value in record.properties.items()
    }
    return next((given[name] for name in names if not is_blank(given.get(name))), None)
