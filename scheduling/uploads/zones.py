"""A file as no-fly zones."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from scheduling.uploads.formats import geozones, read_into
from scheduling.uploads.keys import own_key
from scheduling.uploads.limits import MAX_CORNERS, MAX_FEATURES, check_count
from scheduling.uploads.numerals import is_blank
from scheduling.uploads.options import checked_options
from scheduling.uploads.problems import located
from scheduling.uploads.recipient import Recipient
from scheduling.uploads.records import Path, Period, Reading, Record
from scheduling.uploads.times import TimeReader
from scheduling.uploads.zone_heights import GROUND, Height, read_heights
from scheduling.uploads.zone_shapes import areas_of

NAMES = (
    *("name", "title", "label", "zonename", "nameen", "sitename", "areaname"),
    *("nom", "nombre", "nome", "naam", "nazwa", "bezeichnung"),
    *("identifier", "id"),
)
STARTS = ("startsat", "validfrom")
ENDS = ("endsat", "validto", "validuntil")
SEPARATORS = re.compile(r"[_ :-]")


@dataclass(frozen=True)
class Zone:
    name: str  # empty if the file gives none
    rings: list[Path]  # closed; the outline, then its holes
    starts_at: datetime | None = None
    ends_at: datetime | None = None
    floor: Height = GROUND
    ceiling: Height | None = None


@dataclass(frozen=True)
class ZoneFile:
    zones: list[Zone]
    warnings: list[str]


def read_zones(
    data: bytes,
    name: str,
    options: Mapping[str, Any] | None = None,
    time_zone: ZoneInfo | None = None,
) -> ZoneFile:
    """One zone for each polygon and each period in which it holds. Raises `UploadError`."""
    reading = Reading(
        checked_options(options or {}), wants_areas=True, recipient=Recipient(zone=time_zone)
    )
    read_into(reading, data, name)
    dates = (_value(record, names) for record in reading.records for names in (STARTS, ENDS))
    times = TimeReader(dates, reading)
    zones: list[Zone] = []
    corners = 0
    for record in reading.records:
        with located(record.where):
            areas = areas_of(record, reading) if record.periods != [] else []
            periods = _periods(record, times, reading) if areas else []
        corners += sum(len(ring) for rings in areas for ring in rings)
        check_count(corners, MAX_CORNERS, "points and corners")
        check_count(len(zones) + len(areas) * len(periods), MAX_FEATURES, "zones")
        label = own_key(_value(record, NAMES)) or own_key(record.key)
        for rings, heights in zip(areas, _heights(record, len(areas), reading), strict=True):
            zones += [Zone(label, rings, *period, *heights) for period in periods]
    if not zones:
        reading.warnings.add("The file has no zones")
    return ZoneFile(zones, list(reading.warnings))


def _periods(record: Record, times: TimeReader, reading: Reading) -> list[Period]:
    periods = record.periods
    if periods is None:
        if geozones.is_unrestricted(_named(record), record, reading):
            return []
        start, end = _value(record, STARTS), _value(record, ENDS)
        starts_at = None if start is None else times.read(start, record.where, is_end=False)
        ends_at = None if end is None else times.read(end, record.where, is_end=True)
        periods = [(starts_at, ends_at)]
    if any(start and end and end <= start for start, end in periods):
        reading.warnings.add("Zones that end before they start hold for good", record.where)
        return [(None, None)]
    return periods


def _heights(record: Record, count: int, reading: Reading) -> list[tuple[Height, Height | None]]:
    """The floor and ceiling of each of its areas."""
    if not count:
        return []
    layers = record.layers or [record.properties]
    read = [read_heights(layer, reading.decimal_mark) for layer in layers]
    for doubt in (doubt for heights in read for doubt in heights.doubts):
        reading.warnings.add(doubt, record.where)
    found = [(heights.floor, heights.ceiling) for heights in read]
    if len(found) == count:
        return found
    return [found[0] if len(set(found)) == 1 else (GROUND, None)] * count


def _named(record: Record) -> dict[str, Any]:
    return {SEPARATORS.sub("", name.lower()): value for name, value in record.properties.items()}


def _value(record: Record, names: tuple[str, ...]) -> Any:
    given = _named(record)
    return next((given[name] for name in names if not is_blank(given.get(name))), None)
