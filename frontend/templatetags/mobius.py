"""Tags and filters for all pages."""

from django import template
from django.conf import settings
from django.template import RequestContext
from django.urls import reverse
from django.utils.html import format_html, json_script

from mobius_core import local_time, wording

register = template.Library()
register.filter(wording.from_now)
register.filter(local_time.minute)
register.filter(local_time.second)
register.filter(local_time.clock_time)
register.filter(local_time.coming)


@register.simple_tag(takes_context=True)
def tab(context: RequestContext, label: str, route: str, *arguments: object, also: str = "") -> str:
    """A link that is marked on its page, and on pages whose route begins with a word in `also`."""
    here = context.request.resolver_match
    current = here and (here.view_name == route or str(here.url_name).split("_")[0] in also.split())
    address = reverse(route, args=arguments)
    if current:
        return format_html('<a href="{}" aria-current="page">{}</a>', address, label)
    return format_html('<a href="{}">{}</a>', address, label)


@register.simple_tag(takes_context=True)
def refreshed(context: RequestContext, element_id: str, *, every: str) -> str:
    """The attributes of an element that htmx keeps current, by reading the same page again."""
    return format_html(
        'id="{0}" hx-get="{1}" hx-trigger="every {2}" hx-select="#{0}" hx-swap="outerHTML"',
        element_id,
        context.request.get_full_path(),
        every,
    )


@register.simple_tag
def map_tiles() -> str:
    tiles = {"url": settings.MOBIUS_TILE_URL, "attribution": settings.MOBIUS_TILE_ATTRIBUTION}
    return json_script(tiles, "map-tiles")


@register.simple_tag
def sends_email() -> bool:
    return bool(settings.MOBIUS_SENDS_EMAIL)


@register.simple_tag
def public_url() -> str:
    return str(settings.MOBIUS_URL)
