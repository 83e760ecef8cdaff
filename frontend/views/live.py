"""An app's map, and what keeps it current."""

from typing import Any

from django.db.models import Count
from django.http import HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string

from frontend import map_data
from frontend.access import MemberRequest
from frontend.geography import ground
from scheduling.models import Task
from scheduling.tasks.downtime import Downtime
from scheduling.tasks.outlook import outlook
from tenants.models import App

ROWS = 5


def page(request: MemberRequest, app: App) -> HttpResponse:
    context = {"version": map_data.version(app), "ground": ground(app.region), **_activity(app)}
    return render(request, "pages/app.html", context)


def state(request: MemberRequest, app: App) -> HttpResponse:
    return JsonResponse(
        {
            "version": map_data.version(app),
            "activity": render_to_string("pages/activity.html", _activity(app), request),
            "drones": map_data.drones(app),
            "ground": ground(app.region),
        }
    )


def dots(request: MemberRequest, app: App) -> HttpResponse:
    return JsonResponse(map_data.dots(app, request.GET.get("field", "")))


def _activity(app: App) -> dict[str, Any]:
    counts = dict(app.tasks.values_list("status").annotate(Count("pk")))
    results = map_data.newest_results(app)
    downtime = Downtime(app.region)
    upcoming = app.tasks.filter(status__in=Task.OPEN).order_by("eta", "pk")
    return {
        "app": app,
        "counts": counts,
        "simulated": results.filter(simulated=True).count(),
        "assigned": counts.get("scheduled", 0) + counts.get("in_progress", 0),
        "sections": [
            (title, [(task, outlook(app, task, downtime)) for task in tasks[:ROWS]], none)
            for title, tasks, none in (
                ("Latest results", results, "Results appear here as they arrive."),
                ("Up next", upcoming, "Nothing is waiting."),
            )
        ],
    }
