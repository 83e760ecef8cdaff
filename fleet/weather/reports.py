"""Storing what a forecast, a station or an operator says of the weather."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db import transaction

from fleet.models import Region, RegionWeather, WeatherReport
from mobius_core import clock

READING_KEEPS = timedelta(minutes=15)


@transaction.atomic
def store(region: Region, reports: Sequence[WeatherReport]) -> None:
    WeatherReport.objects.bulk_create(reports)
    note_change(region)


def note_change(region: Region) -> None:
    """Supervision watches the region's row, so it looks again within seconds."""
    RegionWeather.objects.update_or_create(region=region, defaults={"reported_at": clock.now()})


def store_reading(region: Region, measured_at: datetime, **measures: float | None) -> WeatherReport:
    """It counts for whole minutes, so that a busy station does not cut time into many periods."""
    minute = measured_at.replace(second=0, microsecond=0)
    reading = WeatherReport(
        region=region,
        source=WeatherReport.Source.STATION,
        starts_at=minute,
        ends_at=minute + READING_KEEPS,
        made_at=measured_at,
        **measures,
    )
    store(region, [reading])
    return reading
