"""What is known of a region's weather over a span, and what that means for each of its drones."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import UUID

from django.utils.text import get_text_list

from fleet.models import Drone, DroneWeatherLimits, Region, RegionWeather, WeatherReport
from fleet.weather import simulated
from fleet.weather.limits import Limits
from fleet.weather.periods import Period, merge
from mobius_core import clock

FORECAST_KEEPS = timedelta(hours=3)  # after it was fetched
FORECAST_HOURS = 72


@dataclass(frozen=True)
class Outlook:
    region: Region
    settings: RegionWeather
    source: str  # the settings' own, unless that is simulated and a drone is not
    periods: list[Period]

    @property
    def must_be_known(self) -> bool:
        return self.source != RegionWeather.Source.NONE

    @property
    def limits(self) -> Limits:
        return Limits.of_region(self.region, self.settings)

    def limits_of(self, drones: Sequence[Drone]) -> dict[UUID, Limits]:
        own = DroneWeatherLimits.objects.in_bulk([drone.pk for drone in drones])
        margin_mps, none = self.settings.wind_error_mps, DroneWeatherLimits()
        return {
            drone.pk: self.limits.for_drone(drone, own.get(drone.pk, none), margin_mps)
            for drone in drones
        }

    def objection(self, period: Period, limits: Limits) -> str:
        """One sentence that says why nothing with these limits flies then, or else nothing."""
        if breaches := list(limits.breaches(period)):
            weather = "weather (simulated)" if period.is_simulated else "weather"
            return f"Bad {weather}: {get_text_list([*breaches], 'and')}."
        if self.must_be_known and (untold := list(limits.untold(period))):
            what = get_text_list([*untold], "or") if period.sources else "weather"
            return f"There is no current report of the {what}."
        return ""


def read_outlook(region: Region, since: datetime, until: datetime) -> Outlook | None:
    """None for a region that has never had anything to do with weather."""
    settings = RegionWeather.objects.filter(region=region).first()
    if settings is None:
        return None
    now, source = clock.now(), settings.source
    stored = region.weather_reports.filter(starts_at__lt=until, ends_at__gt=min(since, now))
    current = stored.exclude(source=WeatherReport.Source.FORECAST, made_at__lt=now - FORECAST_KEEPS)
    reports = list(current.order_by("made_at", "pk"))
    if source == RegionWeather.Source.SIMULATED:
        if has_real_drones(region):
            source = RegionWeather.Source.NONE
        else:
            last = min(until, now + timedelta(hours=FORECAST_HOURS))
            reports += simulated.reports(settings.source_since or now, since, last)
    return Outlook(region, settings, source, merge(reports, since, until, now))


def has_real_drones(region: Region) -> bool:
    real = region.drones.exclude(driver=Drone.Driver.SIMULATED)
    return real.exclude(duty=Drone.Duty.RETIRED).exists()
