import math

from django import template

from mobius_core.wording import area_in_words

register = template.Library()
register.filter("area", area_in_words)


@register.filter
def percent_down(part: float) -> str:
    """Rounded down, so that 100% is never said of an area with a gap."""
    return f"{math.floor(round(1000 * part, 6)) / 10:g}%"
