from typing import Any
from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from frontend.access import UserRequest
from frontend.console.views.responses import region_or_404, show
from scheduling.models import Round

PAGE_SIZE = 30


@require_safe
def index(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    rounds = region.rounds.defer("search").order_by("-number")
    if only_failed := "failed" in request.GET:
        rounds = rounds.filter(state=Round.State.FAILED)
    listed = Paginator(rounds, PAGE_SIZE).get_page(request.GET.get("page"))
    return show(request, "rounds", region, page=listed, only_failed=only_failed)


@require_safe
def page(request: UserRequest, region_id: UUID, number: int) -> HttpResponse:
    region = region_or_404(region_id)
    round_ = get_object_or_404(region.rounds, number=number)
    numbers = region.rounds.values_list("number", flat=True)
    search = round_.search or {}
    support = search.get("support", [])
    return show(
        request,
        "round",
        region,
        round=round_,
        search=search,
        rows=_rows(round_, search),
        totals=[sum(allocation.values()) for allocation in support],
        earlier=numbers.filter(number__lt=number).order_by("-number").first(),
        later=numbers.filter(number__gt=number).order_by("number").first(),
    )


def _rows(round_: Round, search: dict[str, Any]) -> list[dict[str, Any]]:
    weights = search.get("weights", {})
    heaviest = max(weights.values(), default=0.0) or 1.0
    lines = round_.allocations.select_related("app__tenant").order_by("app__name", "app")
    return [
        {
            "line": line,
            "weight": weights[key] / heaviest if (key := str(line.app_id)) in weights else None,
            "support": [allocation.get(key, 0) for allocation in search.get("support", [])],
        }
        for line in lines
    ]
