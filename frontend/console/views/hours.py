from datetime import datetime, time, timedelta
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from fleet import hours
from fleet.closures import Span
from fleet.models import Region
from frontend.access import UserRequest
from frontend.console.forms.hours import HoursForm
from frontend.console.views.responses import posted, region_or_404, show
from mobius_core import clock
from mobius_operations.editing import regions
from scheduling.tasks.downtime import Downtime

DAYS_SHOWN = 14
DAY = timedelta(days=1)


def edit(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    form = HoursForm(posted(request), row=region)
    if form.submit(regions.change_region, region=region, user=request.user):
        messages.success(request, "Saved. Missions that are under way keep to these hours too.")
        return redirect("console:hours", region.pk)
    return show(request, "hours", region, form=form, days=_days(region), downtime=Downtime(region))


def _days(region: Region) -> list[dict[str, Any]]:
    today = datetime.combine(timezone.localdate(clock.now()), time(), region.zone)
    return [
        {
            "date": day.date(),
            "bars": [_bar(s, day) for s in hours.open_spans(region, day, day + DAY)],
        }
        for day in (today + number * DAY for number in range(DAYS_SHOWN))
    ]


def _bar(span: Span, midnight: datetime) -> dict[str, Any]:
    """In minutes on the local clock."""
    opens, closes = ((timezone.localtime(t) - midnight) // timedelta(minutes=1) for t in span)
    words = "–".join(f"{minute // 60:02}:{minute % 60:02}" for minute in (opens, closes))
    return {"x": opens, "width": max(closes - opens, 1), "words": words}
