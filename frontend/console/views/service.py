"""Drones' hours and cycles, and their services."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST, require_safe

from fleet.models import Drone
from frontend.access import UserRequest
from frontend.console.forms.records import ServicePlanForm
from frontend.console.views.responses import attempt, back, posted, region_or_404, show
from mobius_operations.editing.service import change_service_plan, record_service
from mobius_operations.records import wear


@require_safe
def index(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    plans = wear.plans_of(list(region.drones.all()))
    rows = list(zip(wear.in_all(plans), wear.since_service(plans), strict=True))
    return show(request, "services", region, rows=rows)


def edit(request: UserRequest, region_id: UUID, drone_id: UUID) -> HttpResponse:
    drone = get_object_or_404(Drone, region=region_id, pk=drone_id)
    plans = wear.plans_of([drone])
    form = ServicePlanForm(posted(request), row=plans[0])
    if form.submit(change_service_plan, drone=drone, user=request.user):
        messages.success(request, f"Saved the service plan of {drone}.")
        return redirect("console:fleet_service", region_id)
    figures = {"in_all": wear.in_all(plans)[0], "since": wear.since_service(plans)[0]}
    return show(request, "service", drone.region, form=form, drone=drone, **figures)


@require_POST
def record(request: UserRequest, region_id: UUID, drone_id: UUID) -> HttpResponse:
    drone = get_object_or_404(Drone, region=region_id, pk=drone_id)
    attempt(request, record_service, f"The interval of {drone} starts again.", drone=drone)
    return back(request, "console:fleet_service", region_id)
