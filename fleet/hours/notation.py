"""Hours and dates as an operator types them, and in the one spelling that is stored."""

import re
from datetime import date, timedelta
from functools import lru_cache

DAY = timedelta(days=1)
MINUTE = timedelta(minutes=1)
YEARS = range(2000, 2200)

_TO = r"\s*(?:[-–—]|to)\s*"
_CLOCK = r"(\d\d?)(?:[:.h]?(\d\d)|h)?\s*(?:([ap])\.?m\.?)?"
_HOURS = re.compile(_CLOCK + _TO + _CLOCK, re.ASCII)
_DATE = r"(\d{4}-\d\d-\d\d)"
_DATES = re.compile(rf"{_DATE}(?:(?:{_TO}|/){_DATE})?", re.ASCII)

Hours = tuple[timedelta, timedelta]  # after the day's midnight; the second may pass the next


@lru_cache(maxsize=1024)
def read_hours(text: str) -> tuple[Hours, ...]:
    """One day's, such as "08:00–12:00, 14:00–18:00". Raises `ValueError` with advice."""
    text = " ".join(text.lower().split())
    if text in ("", "closed"):
        return ()
    if text == "all day":
        return ((timedelta(), DAY),)
    return tuple(
        sorted(_read_span(part.strip()) for part in re.split("[,;]", text) if part.strip())
    )


def written_hours(spans: tuple[Hours, ...]) -> str:
    def clock(after_midnight: timedelta) -> str:
        minutes = (after_midnight if after_midnight <= DAY else after_midnight - DAY) // MINUTE
        return f"{minutes // 60:02}:{minutes % 60:02}"

    return ", ".join(f"{clock(opens)}–{clock(closes)}" for opens, closes in spans)


def read_dates(text: str) -> tuple[date, date]:
    """The first and the last day of "2026-12-24 to 2026-12-26", or of one date."""
    match = _DATES.fullmatch(" ".join(text.lower().split()))
    if match is None:
        raise ValueError("Write a date as 2026-12-25, or several as 2026-12-24 to 2026-12-26.")
    try:
        first, last = date.fromisoformat(match[1]), date.fromisoformat(match[2] or match[1])
    except ValueError:
        raise ValueError("The calendar has no such day. The order is year, month, day.") from None
    if first.year not in YEARS or last.year not in YEARS:
        raise ValueError(f"The year must be from {YEARS[0]} to {YEARS[-1]}.")
    if last < first:
        raise ValueError("It ends before it begins.")
    return first, last


def written_dates(days: tuple[date, date]) -> str:
    return " to ".join(map(date.isoformat, sorted(set(days))))


def _read_span(text: str) -> Hours:
    match = _HOURS.fullmatch(text)
    if match is None:
        raise ValueError(f"“{text[:40]}” is not a span of hours. Write it like 08:00–18:00.")
    opens, closes = _read_clock(*match.group(1, 2, 3)), _read_clock(*match.group(4, 5, 6))
    if opens in (closes, DAY):
        raise ValueError(f"“{text}” leaves no time to fly. For the whole day, write “all day”.")
    # "9-5" would be twenty hours through the night, which is seldom what is meant.
    # Only an end before 10:00 can be plain, as the stored spelling has no "am" to say so.
    is_plain = closes < timedelta(hours=10) and (match[6] or match[4].startswith("0"))
    if closes < opens < DAY / 2 + 60 * MINUTE and not is_plain:
        raise ValueError(f"“{text}” ends before it begins. Use the 24-hour clock: 09:00–17:00.")
    if match[6] and not match[3] and opens < DAY / 2 and closes - opens > DAY / 2:
        raise ValueError(f"“{text}” could be read in two ways. Use the 24-hour clock.")
    return opens, closes if closes > opens else closes + DAY


def _read_clock(hour: str, minute: str | None, half: str | None) -> timedelta:
    hours, minutes = int(hour), int(minute or 0)
    if minutes > 59 or hours * 60 + minutes > 24 * 60 or (half and not 1 <= hours <= 12):
        raise ValueError(f"The clock has no {hours}:{minutes:02}{f' {half}m' if half else ''}.")
    return timedelta(hours=hours % 12 + 12 * (half == "p") if half else hours, minutes=minutes)
