"""An app's tasks: the list, one task, exports and reactions."""

import re
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from fleet.geometry import distance_m, lon_lat
from frontend.access import WRITERS, MemberRequest, require_role
from frontend.forms.tasks import ReactionForm, TaskForm
from frontend.map_data import result_fields
from mobius_core.wording import plain
from scheduling import reactions
from scheduling.downloads import export_download
from scheduling.models import Reaction, Task
from scheduling.reactions.choice import count_with_deadlines
from scheduling.results.runs import visits
from scheduling.tasks import interest_map
from scheduling.tasks.downtime import Downtime
from scheduling.tasks.outlook import outlook
from scheduling.tasks.results import flatten
from scheduling.tasks.search import matching
from tenants.models import App


def index(request: MemberRequest, app: App) -> HttpResponse:
    tasks = app.tasks.order_by("-pk")
    if (status := request.GET.get("status")) in Task.Status.values:
        tasks = tasks.filter(status=status)
    job_id = request.GET.get("job", "")
    job = app.jobs.filter(pk=job_id).first() if re.fullmatch("[0-9]{1,18}", job_id) else None
    if job:
        tasks = tasks.filter(job=job, superseded=False)
    tasks = matching(tasks, request.GET.get("q", ""))
    page = Paginator(tasks, 50).get_page(request.GET.get("page"))
    downtime = Downtime(app.region)
    rows = [(task, outlook(app, task, downtime)) for task in page]
    context = {"app": app, "page": page, "rows": rows, "statuses": Task.Status.choices}
    return render(request, "pages/tasks.html", context | {"job": job})


def popup(request: MemberRequest, app: App, task_id: int) -> HttpResponse:
    return JsonResponse(_summary(request, app, get_object_or_404(app.tasks.all(), pk=task_id)))


def detail(request: MemberRequest, app: App, task_id: int) -> HttpResponse:
    task = get_object_or_404(app.tasks.all(), pk=task_id)
    form = TaskForm(request, task)
    if form.is_bound:
        require_role(request, WRITERS)
        if task.status not in Task.WAITING:  # its page no longer has the form
            messages.error(request, interest_map.TOO_LATE)
            return redirect("task", app.pk, task.pk)
    if form.is_valid():
        with form.showing_refusal():
            interest_map.change_task(task=task, feature=form.feature())
            messages.success(request, "The task was saved.")
            return redirect("task", app.pk, task.pk)
    context = _summary(request, app, task) | {"app": app, "task": task, "form": form}
    return render(request, "pages/task.html", context | {"visits": visits(task).count()})


@require_POST
def cancel(request: MemberRequest, app: App, task_id: int) -> HttpResponse:
    task = get_object_or_404(app.tasks.all(), pk=task_id)
    try:
        interest_map.cancel_task(task=task)
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect("task", app.pk, task.pk)


def export(request: MemberRequest, app: App, kind: str) -> HttpResponseBase:
    return export_download(app, app.tasks.all(), kind)


def reaction(request: MemberRequest, app: App) -> HttpResponse:
    stored = reactions.reaction_of(app)
    # One that was set without a word on deadlines keeps them. A new one loses no task unawares.
    deadlines = "keep" if stored["kind"] in Reaction.REPEATING else "drop"
    form = ReactionForm(request, initial={"deadlines": deadlines} | stored)
    if form.is_bound:
        require_role(request, WRITERS)
    if form.is_valid():
        with form.showing_refusal():
            reactions.set_reaction(app=app, **form.cleaned_data)
            messages.success(request, "The reaction was saved.")
            return redirect("app_reaction", app.pk)
    context = {"app": app, "form": form, "result_fields": result_fields(app)}
    context["with_deadlines"] = count_with_deadlines(app)
    return render(request, "pages/reaction.html", context)


def _lane_facts(task: Task) -> list[tuple[str, str]]:
    if task.end is None:
        return []
    length_m = distance_m(lon_lat(task.location), lon_lat(task.end))
    photos = f"{task.photos.count():,} taken, one every {task.photo_spacing_m:,.1f} m"
    if awaited := task.photos.filter(file=None).count():
        photos += f"; {awaited:,} without an image"
    lane = f"{length_m:,.0f} m long, {task.altitude_m:.0f} m above the ground"
    return [("Lane", lane), ("Photos", photos)]


def _summary(request: MemberRequest, app: App, task: Task) -> dict[str, Any]:
    facts = [*_lane_facts(task), *flatten(task.result), *flatten(task.properties)]
    return {
        "key": task.key,
        "label": task.label,
        "at": lon_lat(task.location),
        "end": task.end and lon_lat(task.end),
        "dropoff": task.dropoff and lon_lat(task.dropoff),
        "status": task.status,
        "simulated": task.simulated,
        "outlook": "" if task.status == Task.Status.COMPLETED else outlook(app, task),
        "facts": [(name, plain(value)) for name, value in facts],
        "files": [
            {
                "name": file.name,
                "url": file.url,
                "photo": file.is_photo,
                "thumbnail": file.thumbnail_url,
            }
            for file in task.files.order_by("name", "pk")
        ],
        "editable": request.member.can_write and task.status in Task.WAITING,
    }
