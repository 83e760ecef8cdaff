"""Made-up weather: a light wind that veers, and a short storm at the end of every six hours."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta

from fleet.models import WeatherReport
from fleet.weather.wind import Wind

STEP = timedelta(minutes=20)
STEPS_TO_A_STORM = 18
ERROR_MPS = 1.0  # by which the wind that drones feel differs from the one that is reported


def reports(began_at: datetime, since: datetime, until: datetime) -> Iterator[WeatherReport]:
    for step in range((since - began_at) // STEP, (until - began_at) // STEP + 1):
        is_storm = step > 0 and (step + 1) % STEPS_TO_A_STORM == 0
        wind_mps = 13.0 if is_storm else round(2.0 + 1.5 * math.sin(step / 4), 1)
        yield WeatherReport(
            source=WeatherReport.Source.SIMULATED,
            starts_at=began_at + step * STEP,
            ends_at=began_at + (step + 1) * STEP,
            made_at=began_at,
            wind_mps=wind_mps,
            wind_from_deg=round(250 + 50 * math.sin(step / 7)),
            gust_mps=round(1.5 * wind_mps, 1),
            rain_mm_h=6.0 if is_storm else 0.0,
            visibility_m=1500.0 if is_storm else 20_000.0,
        )


def as_felt(reported: Wind, time: datetime) -> Wind:
    """The error turns once in an hour."""
    error = Wind.blowing(ERROR_MPS, time.timestamp() / 10 % 360)
    return Wind(reported.east_mps + error.east_mps, reported.north_mps + error.north_mps)
