"""What the console's views share."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import url_has_allowed_host_and_scheme

from fleet.models import Drone, Region
from frontend.access import UserRequest
from frontend.console.attention import matters
from mobius_core import clock
from tenants.models import Tenant


def region_or_404(region_id: UUID) -> Region:
    return get_object_or_404(Region, pk=region_id)


def tenant_or_404(tenant_id: UUID) -> Tenant:
    return get_object_or_404(Tenant, pk=tenant_id, deleted_at=None)


def posted(request: HttpRequest) -> Any:
    """What to bind a form to."""
    return request.POST if request.method == "POST" else None


def fragment(request: HttpRequest, template: str, **context: Any) -> HttpResponse:
    times = {"now": clock.now(), "speed": clock.speed()}
    return render(request, f"console/{template}.html", times | context)


def show(
    request: HttpRequest, template: str, region: Region | None = None, **context: Any
) -> HttpResponse:
    """A whole page, with the console's navigation."""
    regions = list(Region.objects.filter(archived_at=None).only("name")[:2])
    frame = {
        "region": region,
        "only_region": regions[0] if len(regions) == 1 else None,
        "simulated": region and region.drones.filter(driver=Drone.Driver.SIMULATED).exists(),
        "matters": matters(),
    }
    return fragment(request, template, **frame | context)


def attempt(
    request: UserRequest, service: Callable[..., object], done: str, **arguments: Any
) -> bool:
    """Call the service, and tell the operator how it went."""
    try:
        service(user=request.user, **arguments)
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
        return False
    messages.success(request, done)
    return True


def back(request: HttpRequest, route: str, *arguments: object) -> HttpResponse:
    """To the page that the button was on, or else to `route`."""
    origin = request.headers.get("Referer", "")
    if url_has_allowed_host_and_scheme(origin, {request.get_host()}):
        return redirect(origin)
    return redirect(route, *arguments)
