import json
from datetime import datetime

from django import template
from django.conf import settings
from django.utils.html import json_script

from tenants import clock

register = template.Library()


@register.simple_tag
def map_tiles() -> str:
    tiles = {"url": settings.MOBIUS_TILE_URL, "attribution": settings.MOBIUS_TILE_ATTRIBUTION}
    return json_script(tiles, "map-tiles")


@register.simple_tag
def sends_email() -> bool:
    return bool(settings.MOBIUS_SENDS_EMAIL)


@register.filter
def from_now(time: datetime) -> str:
    """Such as "in 3 min", by the platform's clock, which a demo runs ahead of the browser's."""
    seconds = (time - clock.now()).total_seconds()
    for unit, size, least in (("days", 86400, 2), ("h", 3600, 2), ("min", 60, 1)):
        if abs(seconds) >= size * least:
            span = f"{round(abs(seconds) / size)} {unit}"
            return f"in {span}" if seconds > 0 else f"{span} ago"
    return "in under a minute" if seconds > 0 else "just now"


@register.filter
def plain(value: object) -> str:
    """A JSON value as a person would write it."""
    if isinstance(value, float):
        return f"{value:.8g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
