from collections.abc import Callable
from functools import partial
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import BadRequest, ValidationError
from django.db.models import Count
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from fleet import exports
from fleet.drivers.mavlink.memory import memory_of
from fleet.models import Drone, Mission
from frontend.access import UserRequest
from frontend.console.forms.drones import DroneForm
from frontend.console.views.responses import attempt, back, fragment, posted, region_or_404, show
from mobius_operations import commands
from mobius_operations.editing import drones
from scheduling.models import Task

RECENT_MISSIONS = 10
COMMANDS = {
    "recall": (commands.recall, "{} is recalled, and gets no work until you resume it."),
    "resume": (commands.resume, "{} is back on duty."),
    "retire": (commands.retire, "{} is retired."),
    "dismiss": (drones.dismiss_notice, "The notice of {} is dismissed."),
    "carry": (drones.carry_home, "{} is at its base."),
    "revoke": (drones.revoke_key, "The key of {} no longer works."),
}
EXPORTS: dict[str, tuple[Callable[[Mission], object], str]] = {
    "ardupilot": (partial(exports.qgc_plan, autopilot="ardupilot"), "ardupilot.plan"),
    "px4": (partial(exports.qgc_plan, autopilot="px4"), "px4.plan"),
    "geojson": (exports.geojson, "geojson"),
}


@require_safe
def index(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    return show(
        request,
        "fleet",
        region,
        drones=region.drones.select_related("base"),
        bases=region.bases.annotate(drone_count=Count("drones")).order_by("name"),
    )


def add(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    if not region.bases.exists():
        messages.info(request, "A drone needs a home. Place a base first.")
        return redirect("console:base_add", region.pk)
    like = next((d for d in region.drones.all() if str(d.pk) == request.GET.get("like")), None)
    form = DroneForm(posted(request), region=region, like=like)
    if drone := form.submit(drones.add_drone, region=region, user=request.user):
        messages.success(request, f"Added {drone}.")
        return redirect("console:drone", region.pk, drone.pk)
    return show(request, "drone_form", region, form=form)


@require_safe
def page(request: UserRequest, region_id: UUID, drone_id: UUID) -> HttpResponse:
    drone = _drone_or_404(region_id, drone_id)
    recent = drone.missions.order_by("-created_at")[:RECENT_MISSIONS]
    context = {
        "drone": drone,
        "missions": sorted(recent, key=lambda mission: mission.state != Mission.State.ACTIVE),
        "parcels": Task.across_tenants.filter(carrier=drone).select_related("app"),
        "address": settings.MOBIUS_URL,
        "autopilot": memory_of(drone) if drone.driver == Drone.Driver.MAVLINK else None,
    }
    return show(request, "drone", drone.region, **context)


def edit(request: UserRequest, region_id: UUID, drone_id: UUID) -> HttpResponse:
    drone = _drone_or_404(region_id, drone_id)
    form = DroneForm(posted(request), region=drone.region, row=drone)
    if saved := form.submit(drones.change_drone, drone=drone, user=request.user):
        messages.success(request, f"Saved {saved}.")
        return redirect("console:drone", region_id, drone_id)
    return show(request, "drone_form", drone.region, form=form, drone=drone)


@require_POST
def command(request: UserRequest, region_id: UUID, drone_id: UUID) -> HttpResponse:
    drone = _drone_or_404(region_id, drone_id)
    if request.POST.get("command") not in COMMANDS:
        raise BadRequest(f"`command` must be one of {', '.join(COMMANDS)}.")
    service, done = COMMANDS[request.POST["command"]]
    attempt(request, service, done.format(drone), drone=drone)
    return back(request, "console:drone", region_id, drone_id)


@require_POST
def key(request: UserRequest, region_id: UUID, drone_id: UUID) -> HttpResponse:
    """The secret is in this one response: never in a session, a message or a URL."""
    drone = _drone_or_404(region_id, drone_id)
    try:
        secret = drones.issue_key(drone=drone, user=request.user)
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
        return HttpResponseClientRefresh()
    drone.refresh_from_db()
    return fragment(request, "parts/drone_key", drone=drone, secret=secret)


@require_POST
def delete(request: UserRequest, region_id: UUID, drone_id: UUID) -> HttpResponse:
    drone = _drone_or_404(region_id, drone_id)
    if attempt(request, drones.delete_drone, f"Deleted {drone}.", drone=drone):
        return redirect("console:fleet", region_id)
    return redirect("console:drone", region_id, drone_id)


@require_safe
def export(request: UserRequest, region_id: UUID, drone_id: UUID, mission_id: UUID) -> HttpResponse:
    drone = _drone_or_404(region_id, drone_id)
    mission = get_object_or_404(drone.missions, pk=mission_id)
    if (wanted := request.GET.get("format", "geojson")) not in EXPORTS:
        raise BadRequest(f"`format` must be one of {', '.join(EXPORTS)}.")
    write, suffix = EXPORTS[wanted]
    name = f"{slugify(drone.name) or 'drone'}-{mission.created_at:%Y%m%d-%H%M%S}.{suffix}"
    response = JsonResponse(write(mission), json_dumps_params={"indent": 2})
    response["Content-Disposition"] = str(content_disposition_header(True, name))
    return response


def _drone_or_404(region_id: UUID, drone_id: UUID) -> Drone:
    fleet = Drone.objects.select_related("region", "base")
    return get_object_or_404(fleet, region=region_id, pk=drone_id)
