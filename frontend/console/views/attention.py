"""What needs attention: the list, acknowledging, and the tasks that are not served."""

from uuid import UUID

from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.views.decorators.http import require_POST, require_safe

from frontend.access import UserRequest
from frontend.console import shortfalls
from frontend.console.attention import matters
from frontend.console.views.responses import attempt, back, fragment, region_or_404, show
from mobius_operations.matters import acknowledge as acknowledge_matters
from scheduling.tasks.outlook import REASONS


@require_safe
def current(request: UserRequest) -> HttpResponse:
    template = "parts/matters" if "list" in request.GET else "parts/alarm"
    return fragment(request, template, matters=matters())


@require_POST
def acknowledge(request: UserRequest) -> HttpResponse:
    """Only those that the operator was shown, and not one that has come since."""
    try:
        matter_ids = [int(text) for text in request.POST.get("matters", "").split(",")]
    except ValueError:
        raise BadRequest("`matters` must be their numbers, with commas between.") from None
    attempt(request, acknowledge_matters, "Acknowledged.", matter_ids=matter_ids)
    return back(request, "console:regions")


@require_safe
def unserved(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    stuck = [(tally, REASONS[tally.reason]) for tally in shortfalls.unservable(region)]
    return show(request, "unserved", region, stuck=stuck, expired=shortfalls.expired(region))
