"""When it is dark. Far north or south, a night may be missing or last all day."""

import math
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

from astral import Observer, sun

from fleet.closures import Span
from fleet.geometry import LonLat

# The height of the sun's centre. At sunset, refraction and its radius put that below the horizon.
LOWEST_DEG = {"sun": -0.833, "twilight": -6.0}


@lru_cache(maxsize=16_384)
def night_after(day: date, place: LonLat, lowest_deg: float) -> Span | None:
    """The dark between this day's noon and the next, widened to whole minutes.

    It goes by the sun's height, since astral's sunrise and sunset fail on a day that lacks one.
    """
    observer = Observer(latitude=place[1], longitude=place[0])

    def is_dark(minute: int) -> bool:
        return sun.elevation(observer, _time(minute), with_refraction=False) < lowest_deg

    def last_light(light: int, dark: int) -> int:
        if is_dark(light):
            return light
        while abs(light - dark) > 1:
            middle = (light + dark) // 2
            light, dark = (light, middle) if is_dark(middle) else (middle, dark)
        return light

    noon, next_noon = (
        math.floor(sun.noon(observer, each).timestamp() / 60) for each in (day, day + timedelta(1))
    )
    midnight = (noon + next_noon) // 2
    if not is_dark(midnight):
        return None
    return _time(last_light(noon, midnight)), _time(last_light(next_noon, midnight))


def _time(minute: int) -> datetime:
    return datetime.fromtimestamp(minute * 60, UTC)
