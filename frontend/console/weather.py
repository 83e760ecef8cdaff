"""A region's weather as its operator reads it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from itertools import groupby

from django.utils import timezone

from fleet.models import Drone, Region, WeatherReport
from fleet.weather.limits import Limits
from fleet.weather.outlook import Outlook, read_outlook
from fleet.weather.periods import Period, worst_of
from fleet.weather.planning import read_winds
from fleet.weather.wind import Wind
from mobius_core import clock

COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
CALM_MPS = 0.05


@dataclass(frozen=True)
class Spell:
    """A period, and the drones on duty that it keeps on the ground."""

    period: Period
    held: list[Drone]
    holds_all: bool
    why: str

    @property
    def wind(self) -> str:
        return wind_words(self.period.wind) if self.period.wind else ""

    @property
    def sources(self) -> str:
        return ", ".join(WeatherReport.Source(each).label for each in self.period.sources).lower()


@dataclass(frozen=True)
class Situation:
    outlook: Outlook
    on_duty: list[Drone]

    @cached_property
    def present(self) -> Spell:
        return self._spell(self.outlook.periods[0])

    @cached_property
    def spells(self) -> list[Spell]:
        """One for each hour, or several where the verdict changes within it."""

        def row(period: Period) -> tuple[object, ...]:
            hour = timezone.localtime(period.starts_at).strftime("%d %H %z")
            return hour, self._spell(period).held, period.sources

        return [self._spell(worst_of(list(run))) for _, run in groupby(self.outlook.periods, row)]

    @cached_property
    def limits(self) -> dict[Drone, Limits]:
        by_id = self.outlook.limits_of(self.on_duty)
        return {drone: by_id[drone.pk] for drone in self.on_duty}

    @property
    def last_reading_at(self) -> datetime | None:
        readings = self.outlook.region.weather_reports.filter(source=WeatherReport.Source.STATION)
        return readings.order_by("-ends_at", "-made_at").values_list("made_at", flat=True).first()

    def _spell(self, period: Period) -> Spell:
        """The reason is that of the region's own limits, if they are what it is beyond."""
        kinds = dict.fromkeys([self.outlook.limits, *self.limits.values()])
        objections = {each: self.outlook.objection(period, each) for each in kinds}
        held = [drone for drone, limits in self.limits.items() if objections[limits]]
        why = next(filter(None, objections.values()), "")
        return Spell(period, held, bool(why) and len(held) == len(self.on_duty), why)


def situation_of(region: Region, ahead: timedelta = timedelta(seconds=1)) -> Situation | None:
    """None for a region that has never had anything to do with weather."""
    now = clock.now()
    if (outlook := read_outlook(region, now, now + ahead)) is None:
        return None
    return Situation(outlook, [d for d in region.drones.all() if d.duty == Drone.Duty.ACTIVE])


def planned_wind(region: Region) -> Wind:
    drones = list(region.drones.exclude(duty=Drone.Duty.RETIRED))
    return read_winds(region, drones, clock.now()).planned


def wind_words(wind: Wind) -> str:
    """For a wind as it is reported: either its direction is known, or all of it is error."""
    if wind.speed_mps < CALM_MPS:
        return f"{wind.error_mps:.1f} m/s" if wind.error_mps else "calm"
    return f"{wind.speed_mps:.1f} m/s from the {COMPASS[round(wind.from_deg / 45) % 8]}"


def planned_words(wind: Wind) -> str:
    if wind.strongest_mps < CALM_MPS:
        return "still air"
    if wind.speed_mps < CALM_MPS:
        return f"a wind of up to {wind.error_mps:.1f} m/s from any side"
    return f"{wind_words(wind)}, give or take {wind.error_mps:.1f} m/s"
