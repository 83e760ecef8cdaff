"""Keeping each region's forecast fresh."""

from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet

from fleet.geometry import LonLat, distance_m, lon_lat
from fleet.models import Region, RegionWeather, WeatherReport
from fleet.weather import open_meteo, reports
from mobius_core import clock

RENEW_AFTER = timedelta(minutes=15)
RETRY_AFTER = timedelta(minutes=5)
SAME_WEATHER_M = 10_000.0  # bases as near as this share a forecast


def due() -> QuerySet[RegionWeather]:
    is_due = Q(forecast_due_at=None) | Q(forecast_due_at__lte=clock.now())
    return _subscribed().filter(is_due)


def renew(region_id: UUID) -> None:
    """Unless it is not due, or another worker has it. If it fails, the last forecast stays."""
    if not due().filter(pk=region_id).update(forecast_due_at=clock.now() + RETRY_AFTER):
        return
    region = Region.objects.get(pk=region_id)
    try:
        forecast = [report for place in _places(region) for report in open_meteo.fetch(place)]
    except open_meteo.ForecastError as error:
        _subscribed().filter(pk=region_id).update(forecast_error=str(error))
    else:
        _replace(region, forecast)


def _subscribed() -> QuerySet[RegionWeather]:
    in_service = Region.objects.filter(archived_at=None)
    return RegionWeather.objects.filter(
        source=RegionWeather.Source.OPEN_METEO, region__in=in_service
    )


def _places(region: Region) -> list[LonLat]:
    """Drones fly near their bases, however large the region is."""
    places: list[LonLat] = []
    for base in (lon_lat(base.location) for base in region.bases.all()):
        if all(distance_m(base, place) > SAME_WEATHER_M for place in places):
            places.append(base)
    return places or [lon_lat(region.area.centroid)]


@transaction.atomic
def _replace(region: Region, forecast: list[WeatherReport]) -> None:
    now, settings = clock.now(), _subscribed().filter(pk=region.pk)
    if not settings.update(forecast_due_at=now + RENEW_AFTER, forecast_error=""):
        return  # the operator has chosen another source meanwhile
    for report in forecast:
        report.region, report.made_at = region, now
    region.weather_reports.filter(source=WeatherReport.Source.FORECAST).delete()
    reports.store(region, forecast)
