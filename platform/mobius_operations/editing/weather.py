"""Where a region's weather comes from, its limits, and conditions that an operator enters."""

from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError

from fleet.models import Drone, DroneWeatherLimits, Region, RegionWeather, WeatherReport
from fleet.weather import open_meteo, reports, station
from fleet.weather.outlook import has_real_drones
from fleet.weather.periods import MEASURES
from mobius_core import clock
from mobius_operations.editing.rows import assign, editing, reread, store
from scheduling.changes import log_change
from tenants.models import User

Source = RegionWeather.Source

LONGEST_ENTRY = timedelta(days=14)


def change_weather(*, region: Region, user: User | None, **values: Any) -> RegionWeather:
    """`values` are fields of `RegionWeather`, and the region's own `max_wind_mps`."""
    with editing(region.pk) as locked:
        wind = {"max_wind_mps": values.pop("max_wind_mps", locked.max_wind_mps)}
        store(locked, assign(locked, wind), kind="region", region=locked, user=user)
        settings, _ = RegionWeather.objects.get_or_create(region=locked)
        edits = assign(settings, values)
        require_wind_limit(locked, settings)
        store(settings, edits, kind="weather", region=locked, user=user)
        if "source" in edits:
            _begin_source(locked, settings.source)
    return settings


def require_wind_limit(region: Region, settings: RegionWeather) -> None:
    """A strongest wind of 0 means that none is stated, so no real wind would be too strong."""
    if settings.source not in (Source.NONE, Source.SIMULATED) and not region.max_wind_mps:
        raise ValidationError({"max_wind_mps": "Give the strongest wind that you fly in."})


def _begin_source(region: Region, source: str) -> None:
    if source == Source.OPEN_METEO and not open_meteo.is_configured():
        raise ValidationError({"source": open_meteo.NOT_CONFIGURED})
    if source == Source.SIMULATED and has_real_drones(region):
        raise ValidationError({"source": f"{region} has real drones, which need real weather."})
    region.weather_reports.filter(source=WeatherReport.Source.FORECAST).delete()
    RegionWeather.objects.filter(region=region).update(
        source_since=clock.now(), forecast_due_at=None, forecast_error=""
    )


def change_drone_limits(*, drone: Drone, user: User | None, **values: Any) -> DroneWeatherLimits:
    with editing(drone.region_id) as region:
        limits, _ = DroneWeatherLimits.objects.get_or_create(
            drone=reread(region.drones.all(), drone)
        )
        store(limits, assign(limits, values), kind="weather limits", region=region, user=user)
        reports.note_change(region)
    return limits


def enter_conditions(*, region: Region, user: User | None, **values: Any) -> WeatherReport:
    """`values` are `starts_at`, `ends_at` and the measures of a `WeatherReport`."""
    with editing(region.pk) as locked:
        entry = WeatherReport(region=locked, source=WeatherReport.Source.HAND, made_at=clock.now())
        edits = assign(entry, values)
        if all(getattr(entry, measure) is None for measure in MEASURES):
            raise ValidationError("Give the wind, the gusts, the rain or the visibility.")
        if entry.wind_mps is None and entry.wind_from_deg is not None:
            raise ValidationError({"wind_mps": "Give the speed that goes with the direction."})
        if entry.ends_at <= clock.now():
            raise ValidationError({"ends_at": "That time has passed."})
        if entry.ends_at - entry.starts_at > LONGEST_ENTRY:
            raise ValidationError({"ends_at": f"An entry lasts at most {LONGEST_ENTRY.days} days."})
        store(entry, edits, kind="weather", region=locked, user=user)
        reports.note_change(locked)
    return entry


def withdraw_conditions(*, entry: WeatherReport, user: User | None) -> None:
    """What has passed of it stays on record."""
    with editing(entry.region_id) as region:
        entry, now = reread(region.weather_reports.all(), entry), clock.now()
        if entry.starts_at >= now:
            entry.delete()
        elif entry.ends_at > now:
            entry.ends_at = now
            entry.save(update_fields=["ends_at"])
        reports.note_change(region)
        log_change(user=user, region=region, subject="Withdrew weather that was entered by hand")


def issue_station_key(*, region: Region, user: User | None) -> str:
    with editing(region.pk) as locked:
        log_change(user=user, region=locked, subject="Made a new key for the weather station")
        return station.issue_key(locked)


def revoke_station_key(*, region: Region, user: User | None) -> None:
    with editing(region.pk) as locked:
        log_change(user=user, region=locked, subject="Revoked the weather station's key")
        station.revoke_key(locked)
