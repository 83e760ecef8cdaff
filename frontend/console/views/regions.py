from collections.abc import Callable
from functools import partial
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST, require_safe

from fleet.drivers.simulated import Conditions
from fleet.models import Drone, Region
from fleet.weather.wind import Wind
from frontend.access import UserRequest
from frontend.console.forms.places import ConditionsForm, RegionForm
from frontend.console.views.responses import attempt, back, posted, region_or_404, show
from frontend.console.weather import planned_wind, planned_words
from mobius_operations import commands
from mobius_operations.editing import regions
from scheduling.models import Task

GREW = "Zone and height files were cut to the old area. Upload them again for the new one."
COMMANDS: dict[str, tuple[Callable[..., None], str]] = {
    "recall": (commands.recall_all, "All drones are recalled."),
    "resume": (commands.resume_all, "All drones are back on duty."),
    "pause": (partial(commands.set_paused, paused=True), "Paused. Drones in the air fly on."),
    "unpause": (partial(commands.set_paused, paused=False), "The region is running again."),
    "plan": (commands.plan_now, "A round will be planned in a moment."),
    "archive": (regions.archive_region, "Archived. Its open tasks are being cancelled."),
    "restore": (regions.restore_region, "Restored. Resume its drones, and then the region."),
}


@require_safe
def home(request: UserRequest) -> HttpResponse:
    match list(Region.objects.filter(archived_at=None).values_list("pk", flat=True)[:2]):
        case [only]:
            return redirect("console:live", only)
    return index(request)


@require_safe
def index(request: UserRequest) -> HttpResponse:
    waiting = Task.across_tenants.filter(status__in=Task.OPEN).values_list("app__region")
    open_tasks = dict(waiting.annotate(Count("pk")))
    listed = Region.objects.order_by("-archived_at", "name")  # those in service come first
    rows = [
        {
            "region": region,
            "drones": (fleet := [d for d in region.drones.all() if d.duty != Drone.Duty.RETIRED]),
            "flying": sum(drone.airborne and not drone.lost for drone in fleet),
            "simulated": any(drone.simulated for drone in fleet),
            "open_tasks": open_tasks.get(region.pk, 0),
        }
        for region in listed.defer("area").prefetch_related("drones")
    ]
    return show(request, "regions", rows=rows)


def add(request: UserRequest) -> HttpResponse:
    form = RegionForm(posted(request))
    if region := form.submit(regions.add_region, user=request.user):
        messages.success(request, f"Added {region}. Now place its first base.")
        return redirect("console:base_add", region.pk)
    return show(request, "region_form", form=form)


def edit(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    form = RegionForm(posted(request), row=region)
    if saved := form.submit(regions.change_region, region=region, user=request.user):
        messages.success(request, "The region is saved.")
        if not region.area.covers(saved.area) and (saved.terrain_version or saved.zones.exists()):
            messages.warning(request, GREW)
        return redirect("console:live", region.pk)
    return show(request, "region_form", region, form=form)


def simulator(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    conditions = Conditions(**region.simulation)
    form = ConditionsForm(posted(request), row=conditions)
    if form.is_valid():
        regions.change_conditions(region=region, user=request.user, **form.values())
        messages.success(request, "Simulated drones meet these conditions from now on.")
        return redirect("console:simulator", region.pk)
    planned, felt = (
        planned_wind(region),
        Wind.blowing(conditions.wind_mps, conditions.wind_from_deg),
    )
    is_unforeseen = bool(conditions.wind_mps) and not planned.covers(felt)
    context = {"is_unforeseen": is_unforeseen, "planned": planned_words(planned)}
    return show(request, "simulator", region, form=form, **context)


@require_POST
def command(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    if request.POST.get("command") not in COMMANDS:
        raise BadRequest(f"`command` must be one of {', '.join(COMMANDS)}.")
    attempt(request, *COMMANDS[request.POST["command"]], region=region)
    return back(request, "console:live", region.pk)


@require_POST
def delete(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    if attempt(request, regions.delete_region, f"Deleted {region}.", region=region):
        return redirect("console:regions")
    return redirect("console:region_edit", region.pk)
