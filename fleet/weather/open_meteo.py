"""Asking Open-Meteo for the hourly forecast of one place."""

import json
import time
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

import httpx
from django.conf import settings

from fleet.geometry import LonLat
from fleet.models import WeatherReport
from fleet.models.weather import FARTHEST_SIGHT_M, HEAVIEST_RAIN_MM_H, STRONGEST_WIND_MPS
from fleet.weather.outlook import FORECAST_HOURS

NOT_CONFIGURED = "Open-Meteo is off until the server has the setting MOBIUS_OPEN_METEO_URL."
TIMEOUT_S = 10.0
MAX_BYTES = 200_000  # some forty times what is asked for
HOUR_S = 3600
# Each with the unit that it must come in, and the most that it can be.
VARIABLES = {
    "wind_speed_80m": ("m/s", STRONGEST_WIND_MPS),
    "wind_direction_80m": ("°", 360.0),
    "wind_gusts_10m": ("m/s", STRONGEST_WIND_MPS),
    "precipitation": ("mm", HEAVIEST_RAIN_MM_H),
    "visibility": ("m", FARTHEST_SIGHT_M),
}


class ForecastError(Exception):
    """Its text is for the operator, and never holds the address, since that holds the key."""


def is_configured() -> bool:
    return bool(settings.MOBIUS_OPEN_METEO_URL)


def fetch(place: LonLat) -> list[WeatherReport]:
    """They are not saved, and have no region yet."""
    if not is_configured():
        raise ForecastError(NOT_CONFIGURED)
    query: dict[str, str | int] = {
        "longitude": f"{place[0]:.3f}",
        "latitude": f"{place[1]:.3f}",
        "hourly": ",".join(VARIABLES),
        "wind_speed_unit": "ms",
        "timeformat": "unixtime",
        "past_hours": 1,
        "forecast_hours": FORECAST_HOURS,
    }
    if settings.MOBIUS_OPEN_METEO_KEY:
        query["apikey"] = settings.MOBIUS_OPEN_METEO_KEY
    status, answer = _ask(query)
    if status != httpx.codes.OK:
        reason = answer.get("reason") if isinstance(answer, dict) else None
        raise ForecastError(f"Open-Meteo answered {status}. {_printable(reason or '')}".strip())
    try:
        return _reports(answer)
    except (LookupError, TypeError, ValueError, OverflowError, OSError):
        raise ForecastError("The answer is not an hourly forecast of Open-Meteo's.") from None


def _ask(query: dict[str, str | int]) -> tuple[int, Any]:
    url = settings.MOBIUS_OPEN_METEO_URL.rstrip("/").removesuffix("/v1/forecast") + "/v1/forecast"
    body, deadline = b"", time.monotonic() + TIMEOUT_S
    try:
        with httpx.stream("GET", url, params=query, timeout=TIMEOUT_S) as response:
            for chunk in response.iter_bytes():
                body += chunk
                if len(body) > MAX_BYTES or time.monotonic() > deadline:
                    raise ForecastError("Open-Meteo's answer was too long or too slow.")
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise ForecastError(f"Open-Meteo could not be reached: {type(error).__name__}.") from None
    try:
        return response.status_code, json.loads(body)
    except (ValueError, RecursionError):
        return response.status_code, None


def _printable(reason: object) -> str:
    text, key = str(reason), settings.MOBIUS_OPEN_METEO_KEY
    return "".join(filter(str.isprintable, text.replace(key, "…") if key else text))[:200]


def _reports(answer: Any) -> list[WeatherReport]:
    """Wind and visibility are for an instant, so each hour gets the values of both its ends.
    Gusts and rain are for the hour before their time."""
    times = answer["hourly"]["time"]
    columns = [_column(answer, name) for name in VARIABLES]
    reports = []
    for (began, *first), (ended, *last) in pairwise(zip(times, *columns, strict=True)):
        if ended - began != HOUR_S:
            raise ValueError
        _, _, gust_mps, rain_mm, _ = last
        has_wind, has_sight = (None not in (first[n], last[n]) for n in (0, 4))
        reports += [
            WeatherReport(
                source=WeatherReport.Source.FORECAST,
                starts_at=datetime.fromtimestamp(began, UTC),
                ends_at=datetime.fromtimestamp(ended, UTC),
                wind_mps=wind_mps if has_wind else None,
                wind_from_deg=from_deg,
                gust_mps=gust_mps,
                rain_mm_h=rain_mm,
                visibility_m=visibility_m if has_sight else None,
            )
            for wind_mps, from_deg, _, _, visibility_m in (first, last)
        ]
    if not 0 < len(reports) <= 4 * FORECAST_HOURS:
        raise ValueError
    return reports


def _column(answer: Any, name: str) -> list[float | None]:
    """A model that lacks a variable gives nulls, and "undefined" for its unit."""
    values: list[float | None] = answer["hourly"][name]
    unit, most = VARIABLES[name]
    given = [value for value in values if value is not None]
    if given and (stated := answer["hourly_units"][name]) != unit:
        raise ForecastError(f"Open-Meteo gave {name} in {_printable(stated)}, not in {unit}.")
    if not all(0 <= value <= most for value in given):
        raise ForecastError(f"Open-Meteo gave an impossible value for {name}.")
    return values
