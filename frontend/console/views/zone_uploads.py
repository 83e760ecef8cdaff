"""Zones from a file: a preview that stores nothing, then the operator's choice."""

import secrets
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.cache import cache
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_POST

from fleet.models import Region
from frontend.access import UserRequest
from frontend.console.forms.places import ZoneChoiceForm, ZoneFileForm
from frontend.console.views.responses import attempt, posted, region_or_404, show
from mobius_operations.editing.zone_files import preview_zones, within_margin, without_known
from mobius_operations.editing.zones import add_zones

PREVIEW_S = 3600
MOST_LISTED = 900  # a form may post 1,000 fields


def preview(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    form = ZoneFileForm(posted(request), request.FILES or None)
    context: dict[str, Any] = {}
    if found := form.submit(preview_zones, region=region):
        token = secrets.token_hex(16)
        cache.set(_cache_key(region_id, token), found, PREVIEW_S)
        context = {
            "preview": found,
            "listed": found.zones[:MOST_LISTED],
            "unlisted": len(found.zones[MOST_LISTED:]),
            "choice": ZoneChoiceForm(initial={"token": token}),
            "outlines": [{"name": z["name"], "area": z["area"].coords} for z in found.zones],
        }
    return show(request, "zone_upload", region, form=form, **context)


@require_POST
def confirm(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    try:
        zones = without_known(region, _chosen(request, region))
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
        return redirect("console:zone_upload", region_id)
    done = f"Added {len(zones)} zone{pluralize(len(zones))}."
    attempt(request, add_zones, done, region=region, zones=zones)
    return redirect("console:zones", region_id)


def _chosen(request: UserRequest, region: Region) -> list[dict[str, Any]]:
    choice = ZoneChoiceForm(request.POST)
    if not choice.is_valid():
        raise ValidationError("The margin must be from 0 to 10,000 m. Nothing was added.")
    previewed = cache.get(_cache_key(region.pk, choice.cleaned_data["token"]))
    if previewed is None:
        raise ValidationError("The preview has expired. Choose the file again.")
    ticked = set(request.POST.getlist("zone"))
    margin_m = choice.cleaned_data["margin_m"]
    zones = [z for n, z in enumerate(previewed.zones) if str(n) in ticked or n >= MOST_LISTED]
    reaching = within_margin(region, zones + previewed.nearby, margin_m)
    return [zone | {"margin_m": margin_m} for zone in reaching]


def _cache_key(region_id: UUID, token: str) -> str:
    return f"zone-file:{region_id}:{token[:32].encode().hex()}"
