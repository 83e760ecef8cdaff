"""An app's jobs: the list, and each job's page."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_POST

from frontend import map_data
from frontend.access import MemberRequest
from frontend.geography import ground
from frontend.job_progress import Progress, with_progress
from scheduling.jobs import changing
from scheduling.models import Job
from tenants.models import App


def find(app: App, job_id: int) -> Job:
    return get_object_or_404(app.jobs.all(), pk=job_id)


def index(request: MemberRequest, app: App) -> HttpResponse:
    page = Paginator(app.jobs.defer("survey").order_by("-pk"), 25).get_page(request.GET.get("page"))
    context = {"app": app, "page": page, "rows": with_progress(list(page))}
    return render(request, "pages/jobs.html", context)


def page(request: MemberRequest, app: App, job_id: int) -> HttpResponse:
    job = find(app, job_id)
    context = {"app": app, "job": job, "progress": Progress.of(job)}
    if (card := request.headers.get("HX-Target")) in ("progress", "calendar"):
        return render(request, f"pages/job/{card}.html", context)
    return render(request, "pages/job.html", context | {"ground": ground(app.region)})


def dots(request: MemberRequest, app: App, job_id: int) -> HttpResponse:
    return JsonResponse(map_data.dots(app, "", find(app, job_id)))


@require_POST
def cancel(request: MemberRequest, app: App, job_id: int) -> HttpResponse:
    changing.cancel_job(job=find(app, job_id), keep_calendar="keep_calendar" in request.POST)
    return redirect("job", app.pk, job_id)


@require_POST
def retry(request: MemberRequest, app: App, job_id: int) -> HttpResponse:
    try:
        if count := changing.fly_again(job=find(app, job_id)):
            messages.success(request, f"{count:,} task{pluralize(count)} will be flown again.")
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect("job", app.pk, job_id)
