from django import template
from django.conf import settings
from django.utils.html import json_script

from scheduling import wording

register = template.Library()
register.filter("from_now", wording.from_now)
register.filter("plain", wording.plain)


@register.simple_tag
def map_tiles() -> str:
    tiles = {"url": settings.MOBIUS_TILE_URL, "attribution": settings.MOBIUS_TILE_ATTRIBUTION}
    return json_script(tiles, "map-tiles")


@register.simple_tag
def sends_email() -> bool:
    return bool(settings.MOBIUS_SENDS_EMAIL)
