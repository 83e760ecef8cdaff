"""A job's gallery, and one place compared across runs."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from frontend.access import MemberRequest
from frontend.views.jobs import find
from scheduling.models import ResultFile, Task
from scheduling.results import runs
from scheduling.tasks.search import matching
from tenants.models import App

TASKS_A_PAGE, VISITS_A_PAGE = 24, 6


class Card(NamedTuple):
    task: Task
    readings: Sequence[runs.Reading]
    photos: Sequence[ResultFile]
    other_files: Sequence[ResultFile]


def gallery(request: MemberRequest, app: App, job_id: int) -> HttpResponse:
    """A part of the job's page. With `task`, it is the page that has that task."""
    job = find(app, job_id)
    done = job.tasks.filter(status=Task.Status.COMPLETED, superseded=False).order_by("pk")
    done, number = matching(done, request.GET.get("q", "")), request.GET.get("page", "1")
    if (wanted := request.GET.get("task", "")).isdecimal() and len(wanted) < 19:
        number = str(done.filter(pk__lt=int(wanted)).count() // TASKS_A_PAGE + 1)
    page = Paginator(done, TASKS_A_PAGE).get_page(number)
    context = {"app": app, "job": job, "page": page, "cards": _cards(list(page))}
    return render(request, "pages/job/gallery.html", context | {"has_runs": job.runs.count() > 1})


def across_runs(request: MemberRequest, app: App, task_id: int) -> HttpResponse:
    task = get_object_or_404(app.tasks.all(), pk=task_id)
    visits = runs.visits(task).select_related("job").defer("job__survey")
    page = Paginator(visits, VISITS_A_PAGE).get_page(request.GET.get("page"))
    first = (page.number - 1) * VISITS_A_PAGE
    shown = list(visits[first : first + VISITS_A_PAGE + 1])  # and the one before the oldest
    cards = _cards(shown[:VISITS_A_PAGE], before=shown[1:])
    context = {"app": app, "task": task, "page": page, "cards": cards}
    return render(request, "pages/task_runs.html", context)


def _cards(tasks: Sequence[Task], before: Sequence[Task] = ()) -> list[Card]:
    by_id = {task.pk: task for task in tasks}
    files: dict[tuple[int, bool], list[ResultFile]] = defaultdict(list)
    for file in ResultFile.across_tenants.filter(task__in=by_id).order_by("name", "pk"):
        file.task = by_id[file.task_id]
        files[file.task_id, file.is_photo].append(file)
    return [
        Card(task, runs.readings(task, earlier), files[task.pk, True], files[task.pk, False])
        for task, earlier in zip_longest(tasks, before)
    ]
