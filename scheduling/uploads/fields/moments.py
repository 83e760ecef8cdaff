"""A time of a task, which may be spread over a date, a time of day and a time zone."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from scheduling.uploads.columns import TIME_FIELDS, plain, words
from scheduling.uploads.fields import names
from scheduling.uploads.numerals import is_blank
from scheduling.uploads.problems import UploadError, quoted
from scheduling.uploads.records import Reading, Record
from scheduling.uploads.samples import Table
from scheduling.uploads.times import AmbiguousTime, TimeReader, read_clock

ZONE_NAME = re.compile(
    "timezone|tz|utcoffset|fuseauhoraire|zeitzone|zonahoraria|fusohorario|tijdzone"
)
IANA = re.compile(r"\b[A-Z][a-z]+(/[A-Z][\w-]+){1,2}")
OFFSET = re.compile(r"(?:UTC|GMT|^) ?([+-])(\d\d?)(?::?([0-5]\d))?(?!\d)", re.IGNORECASE)
UNIVERSAL = re.compile(r"(?<![a-z])(utc|gmt|zulu)(?![a-z])|\(z\)|^z$", re.IGNORECASE)
ABBREVIATION = re.compile(r"\b([ECMPA][SD]?T|[CEW]ES?T|MES?Z|[BIJ]ST|AE[SD]T|BRT)\b")
STATED_ORDER = {
    "day_first": re.compile(r"\b(dd?|jj|tt|gg)\W?mm?\W?[yjar]{2}", re.IGNORECASE),
    "month_first": re.compile(r"\bmm?\W?dd?\W?yy", re.IGNORECASE),
}
HAS_CLOCK_SIGN = re.compile(r"\d[:h]|\d ?[ap]\.?m|uhr", re.IGNORECASE)
FIRST_YEAR = 1970
CELLS_TRIED = 20
MOST_RELATED = 8  # columns that are looked at beside its own


class Moments:
    """Reads one field. `columns` are all that it takes its times from."""

    def __init__(self, field: str, column: str, table: Table, reading: Reading) -> None:
        self._field = field
        self._date, self._clock = _date_and_clock(field, column, table, reading)
        self._zones = next((c for c in table.columns if ZONE_NAME.fullmatch(plain(c))), "")
        self._heading = " ".join(reading.heading(c) for c in (self._date, self._clock) if c)
        self._has_zone_option = reading.options.timezone is not None
        self.columns = {self._date: "date" if self._clock else ""}
        self.columns |= {self._clock: "time of day", self._zones: "time zone"}
        self.columns.pop("", None)
        # One date of the file that shows the order of day and month shows it for all.
        dated = [self._date, *(c for c in table.columns if _is_time_field(c, reading))]
        dates = (
            record.properties.get(c)
            for c in list(dict.fromkeys(dated))[:MOST_RELATED]
            for record in table.records
        )
        order = next((o for o, form in STATED_ORDER.items() if form.search(self._heading)), "")
        self._times = TimeReader(dates, reading, order)

    def is_given(self, record: Record) -> bool:
        return not is_blank(record.properties.get(self._date))

    def read(self, record: Record) -> str:
        row = record.properties
        clock = None if is_blank(row.get(self._clock)) else row[self._clock]
        moment = self._times.read(
            row[self._date],
            record.where,
            is_end=self._field != "earliest",
            clock=clock,
            zone=self._zone(row.get(self._zones)),
        )
        if moment.year < FIRST_YEAR:
            raise UploadError(f"{quoted(row[self._date])} is before {FIRST_YEAR}.")
        return moment.isoformat().replace("+00:00", "Z")

    def _zone(self, cell: Any) -> tzinfo | None:
        """The header's, or else the row's."""
        for text in (self._heading, "" if is_blank(cell) else str(cell)[:100]):
            if zone := _zone_in(text):
                return zone
            unclear = ABBREVIATION.search(text) if text is self._heading else re.match(".+", text)
            if unclear and not self._has_zone_option:
                return _Unclear(unclear[0])
        return None


class _Unclear(tzinfo):
    """Refuses only the times that need it, and not those with an offset of their own."""

    def __init__(self, name: str) -> None:
        self._name = name

    def utcoffset(self, moment: Any) -> timedelta:
        raise AmbiguousTime(
            f"The zone {quoted(self._name)} is ambiguous. Give one such as Europe/Paris in the "
            "option timezone."
        )

    def dst(self, moment: Any) -> None:
        return None

    def tzname(self, moment: Any) -> str:
        return self._name


def are_clocks(values: Sequence[Any], *, is_expected: bool = False) -> bool:
    """Unless a time of day `is_expected`, 9.30 and 0930 are only numbers."""
    values = values[:CELLS_TRIED]
    clocks = [v for v in values if read_clock(v) and (is_expected or HAS_CLOCK_SIGN.search(str(v)))]
    return len(clocks) * 2 > len(values)


def _zone_in(text: str) -> tzinfo | None:
    if (offset := OFFSET.search(text)) and int(offset[2]) < 24:
        minutes = 60 * int(offset[2]) + int(offset[3] or 0)
        return timezone(timedelta(minutes=minutes if offset[1] == "+" else -minutes))
    if name := IANA.search(text):
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            return ZoneInfo(name[0])
    return UTC if UNIVERSAL.search(text) else None


def _is_time_field(column: str, reading: Reading) -> bool:
    found = names.match(reading.heading(column))
    chosen = (reading.options.mapping.get(field) for field in TIME_FIELDS)
    is_stated = bool(names.stated_columns([column]).keys() & set(TIME_FIELDS))
    return (
        column in chosen or is_stated or bool(found and found.is_meant and found[0] in TIME_FIELDS)
    )


def _date_and_clock(field: str, column: str, table: Table, reading: Reading) -> tuple[str, str]:
    """The other half is named for the same field, or is a bare `Date` or `Time`."""

    def is_clock(other: str) -> bool:
        return are_clocks(table.cells(other), is_expected=names.has_word(other, names.CLOCK_WORD))

    def is_bare(other: str, word: re.Pattern[str]) -> bool:
        return names.has_word(other, word) and all(map(names.is_qualifier, words(other)))

    others = [other for other in table.columns if other != column and table.cells(other)]
    matches = {other: names.match(reading.heading(other)) for other in others}
    kin = [other for other, found in matches.items() if found and found.field == field][
        :MOST_RELATED
    ]
    if is_clock(column):
        dated = [o for o in others if names.has_word(o, names.DATE_WORD) and not is_clock(o)]
        shared = [o for o in dated if is_bare(o, names.DATE_WORD) or _is_of_delivery(matches[o])]
        days = [o for o in kin if not is_clock(o) and (o in dated or matches[o] == (field, True))]
        return (days[0], column) if (days := days or shared[: len(shared) == 1]) else (column, "")
    clocks = [o for o in kin if matches[o] == (field, True)]
    # Away from this column, a bare time may be that of another date.
    is_only_date = not any(
        names.has_word(o, names.DATE_WORD) or (_is_time_field(o, reading)) for o in others
    )
    near = others if is_only_date else [o for o in others if o == table.beside(column, 1)]
    clocks += [o for o in near if is_bare(o, names.CLOCK_WORD)]
    return column, next(filter(is_clock, clocks), "")


def _is_of_delivery(found: names.Match | None) -> bool:
    return found == ("dropoff_deadline", False)
