"""Reports from several sources, merged into periods in each of which nothing changes.

An entry by hand stands in for the forecast, and a later entry for an earlier one. What a station
has measured always counts as well. Where several reports count, the worst decides.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from fleet.models import WeatherReport
from fleet.weather.wind import Wind

Source = WeatherReport.Source

MEASURES = ("wind_mps", "gust_mps", "rain_mm_h", "visibility_m")
FLYING_HEIGHT_M = 80.0
SHEAR = 0.25  # the wind grows by this power of the height, as it does over a town


@dataclass(frozen=True, slots=True)
class Period:
    """A measure that no source tells is None."""

    starts_at: datetime
    ends_at: datetime
    winds: tuple[Wind, ...] = ()  # all that a drone may meet
    gust_mps: float | None = None
    rain_mm_h: float | None = None
    visibility_m: float | None = None
    sources: tuple[str, ...] = ()

    @property
    def wind(self) -> Wind | None:
        return max(self.winds, key=lambda wind: wind.strongest_mps, default=None)

    @property
    def wind_mps(self) -> float | None:
        return None if self.wind is None else self.wind.strongest_mps

    @property
    def is_simulated(self) -> bool:
        return Source.SIMULATED in self.sources


def merge(
    reports: Sequence[WeatherReport], since: datetime, until: datetime, now: datetime
) -> list[Period]:
    """They cover the whole span. `reports` are in the order in which they were made."""
    edges = {since, until, now, *(t for each in reports for t in (each.starts_at, each.ends_at))}
    fresh = [r for r in reports if r.source == Source.STATION and r.starts_at <= now < r.ends_at]
    periods = []
    for start, end in pairwise(sorted(time for time in edges if since <= time <= until)):
        covering = [report for report in reports if report.starts_at <= start < report.ends_at]
        periods.append(_period(start, end, covering, fresh if start >= now else []))
    return periods


def worst_of(periods: Sequence[Period]) -> Period:
    """Several that follow one another, as one."""

    def values(measure: str) -> list[float]:
        return [value for period in periods if (value := getattr(period, measure)) is not None]

    return Period(
        starts_at=periods[0].starts_at,
        ends_at=periods[-1].ends_at,
        winds=tuple(wind for period in periods for wind in period.winds),
        gust_mps=max(values("gust_mps"), default=None),
        rain_mm_h=max(values("rain_mm_h"), default=None),
        visibility_m=min(values("visibility_m"), default=None),
        sources=tuple(sorted({source for period in periods for source in period.sources})),
    )


def _period(
    start: datetime, end: datetime, covering: list[WeatherReport], fresh: list[WeatherReport]
) -> Period:
    """What nobody foretells is taken to stay as the station last measured it."""
    counted = {
        measure: _counted(_telling(covering, measure)) or _telling(fresh, measure)[-1:]
        for measure in MEASURES
    }

    def values(measure: str) -> list[float]:
        return [getattr(report, measure) for report in counted[measure]]

    return Period(
        starts_at=start,
        ends_at=end,
        winds=tuple(wind for report in counted["wind_mps"] for wind in _winds(report)),
        gust_mps=max(values("gust_mps"), default=None),
        rain_mm_h=max(values("rain_mm_h"), default=None),
        visibility_m=min(values("visibility_m"), default=None),
        sources=tuple(sorted({each.source for reports in counted.values() for each in reports})),
    )


def _telling(reports: list[WeatherReport], measure: str) -> list[WeatherReport]:
    return [report for report in reports if getattr(report, measure) is not None]


def _counted(reports: list[WeatherReport]) -> list[WeatherReport]:
    by_hand = [report for report in reports if report.source == Source.HAND]
    if not by_hand:
        return reports
    return [by_hand[-1], *(report for report in reports if report.source == Source.STATION)]


def _winds(report: WeatherReport) -> list[Wind]:
    """A mast is lower than drones fly: the wind lies between its reading and the estimate aloft."""
    speed_mps, height_m = report.wind_mps or 0.0, report.wind_height_m or FLYING_HEIGHT_M
    gains = {1.0, max(FLYING_HEIGHT_M / height_m, 1.0) ** SHEAR}
    return [Wind.blowing(speed_mps * gain, report.wind_from_deg) for gain in gains]
