from datetime import timedelta
from uuid import UUID

from django.http import HttpResponse, JsonResponse
from django.views.decorators.http import require_safe

from frontend.access import UserRequest
from frontend.console.statistics import statistics
from frontend.console.views.responses import region_or_404, show

SPANS = {
    "1": "1 hour",
    "6": "6 hours",
    "24": "24 hours",
    "168": "7 days",
    "720": "30 days",
    "8760": "1 year",
}
REFRESHES = 10_000  # in a span: a year's chart is much work, and hardly moves
LEAST_REST_S = 10
USUAL_SPAN = "6"


@require_safe
def page(request: UserRequest, region_id: UUID) -> HttpResponse:
    hours = _hours(request)
    rest_s = max(int(hours) * 3600 // REFRESHES, LEAST_REST_S)
    return show(
        request, "charts", region_or_404(region_id), spans=SPANS, hours=hours, rest_s=rest_s
    )


@require_safe
def series(request: UserRequest, region_id: UUID) -> HttpResponse:
    span = timedelta(hours=int(_hours(request)))
    return JsonResponse(statistics(region_or_404(region_id), span))


def _hours(request: UserRequest) -> str:
    hours = request.GET.get("hours", "")
    return hours if hours in SPANS else USUAL_SPAN
