"""What keeps drones apart: the distances, pads, and a mission's heights."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_safe

from fleet import pads
from fleet.geometry import SPHERE, LonLat, lon_lat
from fleet.models import Drone
from frontend.access import UserRequest
from frontend.console.forms.separation import DistancesForm, PadForm
from frontend.console.profile import profile_of
from frontend.console.views.flights import TRACK_HOURS
from frontend.console.views.responses import posted, region_or_404, show
from mobius_operations.editing import drones, regions


def distances(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    form = DistancesForm(posted(request), row=region)
    if form.submit(regions.change_region, region=region, user=request.user):
        messages.success(request, "Saved. Every mission has been made again with these distances.")
        return redirect("console:fleet_separation", region.pk)
    conflicts = region.drones.exclude(conflict_at=None).order_by("-conflict_at")
    return show(request, "separation", region, form=form, conflicts=conflicts, hours=TRACK_HOURS)


def pad(request: UserRequest, region_id: UUID, drone_id: UUID) -> HttpResponse:
    drone = get_object_or_404(Drone, region=region_id, pk=drone_id)
    form = PadForm(posted(request), row=drone)
    if form.submit(drones.change_drone, drone=drone, user=request.user):
        messages.success(request, f"{drone} lands on this pad from now on.")
        return redirect("console:drone", region_id, drone_id)
    base = lon_lat(drone.base.location)
    others = pads.pads_beside(drone).items()
    around = _circle(base, pads.REACH_M)
    return show(
        request,
        "pad_form",
        drone.region,
        form=form,
        drone=drone,
        extent=[bound(place[axis] for place in around) for bound in (min, max) for axis in (0, 1)],
        preview=[{"name": name, "area": [_circle(at, pads.ON_PAD_M)]} for name, at in others],
    )


@require_safe
def mission(
    request: UserRequest, region_id: UUID, drone_id: UUID, mission_id: UUID
) -> HttpResponse:
    drone = get_object_or_404(Drone, region=region_id, pk=drone_id)
    shown = get_object_or_404(drone.missions, pk=mission_id)
    context = {"drone": drone, "mission": shown, "profile": profile_of(shown)}
    return show(request, "mission", drone.region, **context)


def _circle(centre: LonLat, radius_m: float) -> list[LonLat]:
    return [lon_lat(SPHERE.fwd(*centre, bearing, radius_m)) for bearing in range(0, 361, 30)]
