"""Weather for a region, entered as an operator would enter it."""

from datetime import timedelta

from mobius_core import clock
from mobius_operations.editing.weather import enter_conditions

FINE = {"wind_mps": 0, "wind_from_deg": 270, "gust_mps": 0, "rain_mm_h": 0, "visibility_m": 20_000}
STORM = {"wind_mps": 16, "wind_from_deg": 180, "gust_mps": 25, "rain_mm_h": 9, "visibility_m": 900}


def bring_weather(region, starts_at=None, ends_at=None, **measures):
    """Fine but for `measures`, by default from now for a day. It replaces what was entered."""
    starts_at = starts_at or clock.now()
    ends_at = ends_at or starts_at + timedelta(days=1)
    return enter_conditions(
        region=region, user=None, starts_at=starts_at, ends_at=ends_at, **FINE | measures
    )


def bring_storm(region, starts_at, ends_at):
    """No drone of ordinary speed may fly in it, whatever the region's limits."""
    return bring_weather(region, starts_at, ends_at, **STORM)
