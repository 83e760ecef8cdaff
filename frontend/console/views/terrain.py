"""A region's height model, and the heights that its drones keep."""

from typing import Any
from uuid import UUID

import numpy as np
import shapely
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST, require_safe

from fleet.models import HeightTile, Region
from fleet.terrain.store import height_model_of, region_gaps
from frontend.access import UserRequest
from frontend.console import relief
from frontend.console.attention.bases import bases_in_gaps
from frontend.console.forms.terrain import HeightFilesForm, HeightsForm
from frontend.console.views.responses import attempt, posted, region_or_404, show
from mobius_operations.editing import regions, terrain


def page(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    form = HeightsForm(posted(request), row=region)
    if form.submit(regions.change_region, region=region, user=request.user):
        messages.success(request, "The heights are saved.")
        return redirect("console:terrain", region.pk)
    return _show(request, region, form, HeightFilesForm())


@require_POST
def upload(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    form = HeightFilesForm(request.POST, request.FILES)
    warnings = form.submit(terrain.add_heights, region=region, user=request.user)
    if warnings is None:
        return _show(request, region, HeightsForm(row=region), form)
    messages.success(request, "The height model is stored. Missions follow it from now on.")
    for warning in warnings[:10]:
        messages.warning(request, warning)
    return redirect("console:terrain", region.pk)


@require_POST
def remove(request: UserRequest, region_id: UUID, tile_id: int) -> HttpResponse:
    tile = get_object_or_404(HeightTile.objects.defer("nodes"), region=region_id, pk=tile_id)
    attempt(request, terrain.remove_heights, f"Removed {tile}.", tile=tile)
    return redirect("console:terrain", region_id)


@require_safe
def picture(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    if (model := height_model_of(region)) is None:
        raise Http404
    return HttpResponse(relief.picture(model, region.area.extent), content_type="image/png")


def _show(
    request: UserRequest, region: Region, form: HeightsForm, files_form: HeightFilesForm
) -> HttpResponse:
    tiles = region.height_tiles.defer("nodes")
    forms = {"form": form, "files_form": files_form}
    return show(request, "terrain", region, tiles=tiles, **forms, **_figures(region))


def _figures(region: Region) -> dict[str, Any]:
    if (model := height_model_of(region)) is None:
        return {}
    area = shapely.from_wkb(bytes(region.area.wkb))
    heights = relief.heights_within(model, region.area.extent)
    known = heights[~np.isnan(heights)]
    unknown, steep = (
        shapely.union_all([shapely.Polygon(ring) for ring in rings]).intersection(area).area
        for rings in region_gaps(region)
    )
    return {
        "heights": (known.min(), known.max()) if known.size else None,
        "unknown_percent": 100 * unknown / area.area,
        "steep_percent": 100 * steep / area.area,
        "closed_bases": list(bases_in_gaps(region)),
    }
