"""Dates and times in their usual spellings."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any

from dateutil import parser

from scheduling.uploads.calendar_words import in_english
from scheduling.uploads.numerals import LONGEST, tidy
from scheduling.uploads.problems import UploadError, quoted
from scheduling.uploads.records import Reading

YEAR_LAST = re.compile(r"(?:[A-Za-z]+,? )?(\d\d?)([./ -]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d:])(.*)")
YEAR_FIRST = re.compile(r"(\d{4})[./ 年-] ?(\d\d?)[./ 月-] ?(\d\d?)(?!\d)[.日]?(.*)")
TIME_FIRST = re.compile(r"^(\d\d?:\d\d\S*?(?: ?[AaPp][Mm])?),? (\d+[./-]\d\d?[./-]\d+)")
DOTTED_TIME = re.compile(r"(?<=[ T])(\d\d?)\.(\d\d)(?:\.(\d\d))?(?= ?[A-Za-z+]| |$)")
AFTERWORD = re.compile(r" Uhr$|(?<=[+-]\d{4}) \([^()]*\)$")  # the second is JavaScript's
STATES_MONTH = re.compile(r"^\d{4}|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
DAY_ONLY = re.compile(r"\d{4}-?\d\d-?\d\d")
ZONE_AND_OFFSET = re.compile(r"(?:UTC|GMT) ?(?=[+-]\d)")
CLOCK = re.compile(
    r"(\d\d?)(?:[:.]?(\d\d)(?::(\d\d)(?:\.\d+)?)?)? ?(?:([ap])\.?m\.?|h|hrs)? ?(Z|[+-]\d\d:\d\d)?",
    re.IGNORECASE,
)
UNIX_SECONDS = (1e9, 1e10)
SPREADSHEET_DAYS = (36_526, 73_051)  # the years 2000 to 2099
SPREADSHEET_EPOCH = datetime.fromisoformat("1899-12-30")
# Whatever differs between readings with these defaults is missing from the text.
PROBES = (datetime.fromisoformat("2000-01-01T00:00"), datetime.fromisoformat("2004-03-03T01:00"))


class AmbiguousTime(UploadError):
    """It is a time, but the person has to say which."""


class TimeReader:
    """One date such as 25/03/2027 settles the order of day and month for all the others."""

    def __init__(
        self,
        values: Iterable[Any],
        reading: Reading,
        stated_order: str = "",
        *,
        is_aviation: bool = False,
    ) -> None:
        """Aviation's formats keep UTC, wherever they are read."""
        self._reading = reading
        self._usual_zone = (None if is_aviation else reading.recipient.zone) or UTC
        self._known: dict[str, date] = {}
        shown = set()
        for value in values:
            if isinstance(value, str) and (match := YEAR_LAST.match(_tidy(value[:LONGEST]))):
                first, second = int(match[1]), int(match[3])
                if max(first, second) > 12:
                    shown.add("day_first" if first > 12 else "month_first")
        only = shown.pop() if len(shown) == 1 else ""
        self._order = reading.options.dates or only or stated_order

    def read(
        self, value: Any, where: str, *, is_end: bool, clock: Any = None, zone: tzinfo | None = None
    ) -> datetime:
        """`clock` and `zone` are for a value that has no time of day, or no zone, of its own."""
        try:
            moment = self._parse(value)
            if clock is not None and (not isinstance(moment, datetime) or moment.time() == time()):
                if (of_day := read_clock(clock)) is None:
                    raise UploadError(f"{quoted(clock)} is not a time of day such as 14:30.")
                moment = datetime.combine(moment, of_day)
            return self._in_utc(moment, where, is_end, zone or self._reading.options.timezone)
        except UploadError:
            raise
        except (ValueError, ArithmeticError):
            raise UploadError(f"{quoted(value)} is not a date such as 2027-03-25 14:30.") from None

    def _in_utc(self, moment: date, where: str, is_end: bool, zone: tzinfo | None) -> datetime:
        warnings = self._reading.warnings
        if not isinstance(moment, datetime):
            if is_end:
                warnings.add("A last day without a time counts to the end of that day", where)
            moment = datetime.combine(moment, time(23, 59, 59) if is_end else time())
        if moment.tzinfo is None:
            if zone is None:
                warnings.add(f"Times without a time zone were read as {self._usual_zone}", where)
            moment = moment.replace(tzinfo=zone or self._usual_zone)
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                raise AmbiguousTime(f"The clocks change at {moment:%F %R}. Add the UTC offset.")
        return moment.astimezone(UTC)

    def _parse(self, value: Any) -> date:
        if isinstance(value, date):
            return value
        if not isinstance(value, str | int | float) or len(text := str(value)) > LONGEST:
            raise ValueError
        if text not in self._known:
            self._known[text] = self._from_text(_tidy(text))
        return self._known[text]

    def _from_text(self, text: str) -> date:
        if DAY_ONLY.fullmatch(text):
            return date.fromisoformat(text)
        if re.fullmatch(r"\d+([.,]\d+)?", text):
            return self._from_number(float(text.replace(",", ".")))
        if match := YEAR_LAST.fullmatch(text):
            text = f"{self._day(match)}{match[5]}"
        elif match := YEAR_FIRST.fullmatch(text):
            text = f"{date(int(match[1]), int(match[2]), int(match[3]))}{match[4]}"
        if DAY_ONLY.fullmatch(text):
            return date.fromisoformat(text)
        # Both parsers would take 14.30 for 14 o'clock and a fraction.
        text = DOTTED_TIME.sub(lambda at: f"{at[1]}:{at[2]}:{at[3] or '00'}", text)
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            return _from_words(text)

    def _day(self, match: re.Match[str]) -> date:
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        if not self._order and first != second and max(first, second) <= 12:
            raise AmbiguousTime(
                f"{quoted(match[0])} is ambiguous: the day or the month may come first. "
                "Say which with the option dates."
            )
        if year < 100:
            self._reading.warnings.add("Dates such as 25-03-27 were read with the year last")
        is_day_first = self._order == "day_first" if self._order else first > 12
        day, month = (first, second) if is_day_first else (second, first)
        return date(year + 2000 if year < 100 else year, month, day)

    def _from_number(self, number: float) -> date:
        for seconds in (number, number / 1000):
            if UNIX_SECONDS[0] <= seconds < UNIX_SECONDS[1]:
                return datetime.fromtimestamp(seconds, UTC)
        if not SPREADSHEET_DAYS[0] <= number < SPREADSHEET_DAYS[1]:
            raise ValueError
        self._reading.warnings.add("Dates such as 46471 were read as a spreadsheet's day numbers")
        moment = SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
        return moment if number % 1 else moment.date()


def read_clock(value: Any) -> time | None:
    """A time of day, also as the fraction of a day that a spreadsheet keeps."""
    if isinstance(value, float) and 0 < value < 1:
        return (SPREADSHEET_EPOCH + timedelta(seconds=round(value * 86_400))).time()
    text = f"{value:.2f}" if isinstance(value, float) else _tidy(str(value)[:LONGEST])
    if not (match := CLOCK.fullmatch(text)):
        return None
    hour = int(match[1]) % 12 + 12 * (match[4] in "pP") if match[4] else int(match[1])
    try:
        return time.fromisoformat(
            f"{hour:02}:{match[2] or '00'}:{match[3] or '00'}{match[5] or ''}"
        )
    except ValueError:
        return time(23, 59, 59) if text in ("24:00", "24:00:00") else None


def _tidy(text: str) -> str:
    text = AFTERWORD.sub("", in_english(" ".join(tidy(text).split())))
    return TIME_FIRST.sub(r"\2 \1", text)


def _from_words(text: str) -> date:
    # dateutil reads UTC+2 as POSIX does, two hours behind.
    text = ZONE_AND_OFFSET.sub(" ", text)
    one, other = (parser.parse(text, default=probe, tzinfos=_offset) for probe in PROBES)
    if one.date() != other.date():
        raise UploadError(f"{quoted(text)} needs a day, a month and a year.")
    if not STATES_MONTH.search(text):  # dateutil would put it first
        raise ValueError
    return one if one.hour == other.hour else one.date()


def _offset(name: str | None, seconds: int | None) -> Any:
    if name and seconds is None:
        raise AmbiguousTime(f"The zone {quoted(name)} is ambiguous. Write an offset: -05:00.")
    return seconds
