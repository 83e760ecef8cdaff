from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST, require_safe

from fleet.models import NoFlyZone
from fleet.zones import Volume, ZoneRules
from frontend.access import UserRequest
from frontend.console.forms.places import ZoneForm
from frontend.console.views.responses import attempt, posted, region_or_404, show
from mobius_operations.editing import zones


@require_safe
def index(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    rules = ZoneRules.of(region)
    rows = [
        (zone, rules.margin_m(volume := Volume.of(zone)), rules.closes(volume))
        for zone in region.zones.all()
    ]
    any_floor = any(zone.floor_m for zone, *_ in rows)
    return show(request, "zones", region, rows=rows, rules=rules, any_floor=any_floor)


def edit(request: UserRequest, region_id: UUID, zone_id: int | None = None) -> HttpResponse:
    region = region_or_404(region_id)
    zone = None if zone_id is None else get_object_or_404(region.zones, pk=zone_id)
    form = ZoneForm(posted(request), row=zone)
    if zone:
        saved = form.submit(zones.change_zone, zone=zone, user=request.user)
    else:
        saved = form.submit(zones.add_zone, region=region, user=request.user)
    if saved is None:
        return show(request, "zone_form", region, form=form, zone=zone)
    messages.success(request, f"Saved {saved}.")
    return redirect("console:zones", region.pk)


@require_POST
def delete(request: UserRequest, region_id: UUID, zone_id: int) -> HttpResponse:
    zone = get_object_or_404(NoFlyZone, region=region_id, pk=zone_id)
    attempt(request, zones.delete_zone, f"Deleted {zone}.", zone=zone)
    return redirect("console:zones", region_id)
