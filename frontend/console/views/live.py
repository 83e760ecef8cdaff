from datetime import timedelta
from typing import Any
from uuid import UUID

from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from fleet.models import Drone, Region
from frontend import geography
from frontend.access import UserRequest
from frontend.console import map_data
from frontend.console.attention import matters
from frontend.console.attention.bases import closed_bases
from frontend.console.views.responses import fragment, region_or_404, show
from scheduling.models import Round, Task
from scheduling.policies import policy_of
from scheduling.rounds.backlog import flyable_tasks
from scheduling.rounds.dispatch import schedule_of
from scheduling.tasks.downtime import Downtime
from scheduling.tasks.outlook import outlook

COMPACT = {"separators": (",", ":")}


@require_safe
def page(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    return show(request, "live", region, **_panel(region))


@require_safe
def panel(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    return fragment(request, "parts/live_panel", region=region, **_panel(region))


@require_safe
@gzip_page
def ground(request: UserRequest, region_id: UUID) -> HttpResponse:
    return JsonResponse(geography.ground(region_or_404(region_id)), json_dumps_params=COMPACT)


@require_safe
@gzip_page
def reach(request: UserRequest, region_id: UUID) -> HttpResponse:
    return JsonResponse(map_data.reach(region_or_404(region_id)), json_dumps_params=COMPACT)


@require_safe
@gzip_page
def drones(request: UserRequest, region_id: UUID) -> HttpResponse:
    fleet = map_data.drones(region_or_404(region_id))
    return JsonResponse({"drones": fleet}, json_dumps_params=COMPACT)


@require_safe
@gzip_page
def tasks(request: UserRequest, region_id: UUID) -> HttpResponse:
    return JsonResponse(map_data.tasks(region_or_404(region_id)), json_dumps_params=COMPACT)


@require_safe
def task(request: UserRequest, region_id: UUID, task_id: int) -> HttpResponse:
    known = Task.across_tenants.select_related("app__tenant", "app__region")
    found = get_object_or_404(known, app__region=region_id, pk=task_id)
    return fragment(request, "parts/task", task=found, outlook=outlook(found.app, found))


def _panel(region: Region) -> dict[str, Any]:
    fleet = list(region.drones.exclude(duty=Drone.Duty.RETIRED))
    policy, began_at = policy_of(region.pk), schedule_of(region.pk).period_began_at
    rounds = region.rounds.exclude(state=Round.State.PLANNING).defer("search")
    return {
        "matters": [*matters(), *closed_bases(region)],
        "downtime": Downtime(region),
        "drones": fleet,
        "open_tasks": flyable_tasks(region.pk).count(),
        "has_base": region.bases.exists(),
        "has_apps": region.apps.filter(deleted_at=None).exists(),
        "flying": sum(drone.airborne and not drone.lost for drone in fleet),
        "any_on_duty": any(drone.duty == Drone.Duty.ACTIVE for drone in fleet),
        "any_recalled": any(drone.duty == Drone.Duty.GROUNDED for drone in fleet),
        "policy": policy,
        "last_round": rounds.order_by("-number").first(),
        "next_round_at": began_at and began_at + timedelta(seconds=policy.interval_s),
    }
