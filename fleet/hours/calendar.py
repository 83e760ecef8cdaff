"""From a region's rules, which are in local time, to moments."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from fleet.closures import Closure, Closures, Span
from fleet.hours import sun
from fleet.hours.notation import read_dates, read_hours
from fleet.models import Region

OUTSIDE_HOURS = "It is outside flying hours."
CLOSED_DATE = "The region is closed for the day."
DARK = "The fleet flies only in daylight."
DAY = timedelta(days=1)


def closures(region: Region, since: datetime, until: datetime) -> list[Closure]:
    """All that reach into the span. One that reaches out of it may be cut short there."""
    if not region.keeps_hours:
        return []
    zone = region.zone
    first, last = since.astimezone(zone).date() - DAY, until.astimezone(zone).date() + DAY
    days = [first + number * DAY for number in range((last - first).days + 1)]
    found = [
        *(_on_the_clock(span, zone, CLOSED_DATE) for span in _closed_dates(region)),
        *(_on_the_clock(span, zone, OUTSIDE_HOURS) for span in _between_hours(region, days)),
        *(Closure(*span, DARK) for span in _nights(region, [days[0] - DAY, *days])),
    ]
    return [closure for closure in found if closure.ends_at > since and closure.starts_at <= until]


def open_spans(region: Region, since: datetime, until: datetime) -> list[Span]:
    """When its hours let drones fly, in order. The weather has no part in it."""
    return Closures(closures(region, since, until)).open_spans(since, until)


def _closed_dates(region: Region) -> Iterator[Span]:
    for first, last in map(read_dates, region.closed_dates):
        yield _midnight(first), _midnight(last + DAY)


def _between_hours(region: Region, days: list[date]) -> Iterator[Span]:
    if not region.weekly_hours:
        return
    closed_since = _midnight(days[0])
    for day in days:
        for opens, closes in read_hours(region.weekly_hours[day.weekday()]):
            if closed_since < _midnight(day) + opens:
                yield closed_since, _midnight(day) + opens
            closed_since = max(closed_since, _midnight(day) + closes)
    if closed_since < _midnight(days[-1] + DAY):
        yield closed_since, _midnight(days[-1] + DAY)


def _nights(region: Region, days: list[date]) -> Iterator[Span]:
    """It is dark as soon as it is at any corner of the region."""
    if not region.daylight:
        return
    west, south, east, north = region.area.extent
    corners = [(lon, lat) for lon in (west, east) for lat in (south, north)]
    lowest_deg = sun.LOWEST_DEG[region.daylight]
    for day in days:
        yield from filter(None, (sun.night_after(day, corner, lowest_deg) for corner in corners))


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time())


def _on_the_clock(span: Span, zone: ZoneInfo, why: str) -> Closure:
    """A time that daylight saving skips or repeats has two readings. The longer closure counts."""
    starts, ends = (
        [wall.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)] for wall in span
    )
    return Closure(min(starts), max(ends), why)
