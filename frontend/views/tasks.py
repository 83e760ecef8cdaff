"""An app's tasks: the list, one task, exports and reactions."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.views.decorators.http import require_POST

from fleet.geometry import lon_lat
from frontend import task_services
from frontend.access import WRITERS, MemberRequest, require_role
from frontend.forms.tasks import ReactionForm, TaskForm
from frontend.map_data import flatten
from frontend.outlook import outlook
from frontend.templatetags.mobius import plain
from scheduling.models import Task
from tenants.models import App

PHOTO_TYPES = ("image/jpeg", "image/png", "image/webp", "image/gif")
EXPORT_TYPES = {"csv": "text/csv; charset=utf-8", "geojson": "application/geo+json"}
TOO_LATE = "This task has started or ended, so it can no longer be changed."


def index(request: MemberRequest, app: App) -> HttpResponse:
    tasks = app.tasks.order_by("-pk")
    if (status := request.GET.get("status")) in Task.Status.values:
        tasks = tasks.filter(status=status)
    if search := request.GET.get("q", "").replace("\0", ""):
        tasks = tasks.filter(key__icontains=search)
    page = Paginator(tasks, 50).get_page(request.GET.get("page"))
    rows = [(task, outlook(app, task)) for task in page]
    context = {"app": app, "page": page, "rows": rows, "statuses": Task.Status.choices}
    return render(request, "pages/tasks.html", context)


def popup(request: MemberRequest, app: App, task_id: int) -> HttpResponse:
    return JsonResponse(_summary(request, app, get_object_or_404(app.tasks.all(), pk=task_id)))


def detail(request: MemberRequest, app: App, task_id: int) -> HttpResponse:
    task = get_object_or_404(app.tasks.all(), pk=task_id)
    form = TaskForm(request, task)
    if form.is_bound:
        require_role(request, WRITERS)
        if task.status not in Task.WAITING:  # saving its key would ask for it again
            messages.error(request, TOO_LATE)
            return redirect("task", app.pk, task.pk)
    if form.is_valid():
        with form.showing_refusal():
            task_services.patch(app, [form.feature()])
            messages.success(request, "The task was saved.")
            return redirect("task", app.pk, task.pk)
    context = _summary(request, app, task) | {"app": app, "task": task, "form": form}
    return render(request, "pages/task.html", context)


@require_POST
def cancel(request: MemberRequest, app: App, task_id: int) -> HttpResponse:
    task = get_object_or_404(app.tasks.all(), pk=task_id)
    try:
        if task.status not in Task.WAITING:
            raise ValidationError(TOO_LATE)
        task_services.patch(app, cancel=[task.key])
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect("task", app.pk, task.pk)


def export(request: MemberRequest, app: App, kind: str) -> HttpResponse:
    disposition = content_disposition_header(True, f"{slugify(app.name) or 'tasks'}.{kind}")
    headers = {"Content-Type": EXPORT_TYPES[kind], "Content-Disposition": disposition}
    return HttpResponse(task_services.export(app, kind), headers=headers)


def reaction(request: MemberRequest, app: App) -> HttpResponse:
    form = ReactionForm(request, initial=task_services.reaction_of(app))
    if form.is_bound:
        require_role(request, WRITERS)
    if form.is_valid():
        with form.showing_refusal():
            task_services.set_reaction(app, form.cleaned_data)
            messages.success(request, "The reaction was saved.")
            return redirect("app_reaction", app.pk)
    return render(request, "pages/reaction.html", {"app": app, "form": form})


def _summary(request: MemberRequest, app: App, task: Task) -> dict[str, Any]:
    facts = [*flatten(task.result), *flatten(task.properties)]
    return {
        "key": task.key,
        "at": lon_lat(task.location),
        "status": task.status,
        "simulated": task.simulated,
        "outlook": "" if task.status == Task.Status.COMPLETED else outlook(app, task),
        "facts": [(name, plain(value)) for name, value in facts],
        "files": [
            {"name": file.name, "url": file.url, "photo": file.content_type in PHOTO_TYPES}
            for file in task.files.all()
        ],
        "editable": request.member.can_write and task.status in Task.WAITING,
    }
