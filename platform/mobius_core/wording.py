"""Times and values as a person would write them."""

import json
from datetime import datetime

from mobius_core import clock


def from_now(time: datetime) -> str:
    """Such as "in 3 min", by the platform's clock, which a demo runs ahead of the browser's."""
    seconds = (time - clock.now()).total_seconds()
    for unit, size, least in (("days", 86400, 2), ("h", 3600, 2), ("min", 60, 1)):
        if abs(seconds) >= size * least:
            span = f"{round(abs(seconds) / size)} {unit}"
            return f"in {span}" if seconds > 0 else f"{span} ago"
    return "in under a minute" if seconds > 0 else "just now"


def plain(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.8g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def area_in_words(area_m2: float) -> str:
    return f"{area_m2:,.0f} m²" if area_m2 < 10_000 else f"{area_m2 / 10_000:,.1f} ha"
