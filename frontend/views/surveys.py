"""Ordering a survey, and its coverage. A preview stores nothing: the browser sends all again."""

from collections import Counter
from pathlib import PurePath
from typing import Any

import shapely
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.template.loader import render_to_string
from django.urls import reverse
from django.views.decorators.http import require_POST

from frontend.access import MemberRequest
from frontend.forms.jobs import OrderForm
from frontend.forms.survey import SurveyForm
from frontend.geography import ground
from frontend.views.jobs import find
from mobius_core.problems import Problem
from scheduling.jobs import orders
from scheduling.models import Job
from scheduling.surveys import gaps
from scheduling.surveys.survey import Survey
from scheduling.tasks.outlook import REASONS
from tenants.models import App

FIELD = "survey."


def page(request: MemberRequest, app: App) -> HttpResponse:
    form, order = SurveyForm(request, app), OrderForm(request)
    if not form.is_bound:
        context = {"app": app, "form": form, "order": order, "ground": ground(app.region)}
        return render(request, "pages/survey.html", context)
    context, drawn = {"app": app, "form": form}, {}
    if form.is_valid():
        try:
            work = {"survey": form.survey()}
            if request.POST.get("action") == "order":
                file = form.cleaned_data["file"]
                job = order.place(
                    app, work, (file and PurePath(file.name).stem.strip()) or "Survey"
                )
                return JsonResponse({"next": reverse("job", args=[app.pk, job.pk])})
            previewed = orders.read_order(app, work | order.timing())
            context |= _described(app, previewed)
            drawn = _drawn(previewed)
        except ValidationError as error:
            _show_refusal(form, error)
    html = render_to_string("pages/survey_preview.html", context)
    # An order that was refused for its name or calendar may be sent again as it is.
    is_ready = not form.errors or request.POST.get("action") == "order"
    return JsonResponse({"preview": html, "drawn": drawn, "ready": is_ready})


def coverage(request: MemberRequest, app: App, job_id: int) -> HttpResponse:
    job = _find_survey(app, job_id)
    found = gaps.Coverage(job)
    judged = found.to_wire()
    context = {"app": app, "job": job, "coverage": judged}
    return JsonResponse(
        {
            "summary": render_to_string("pages/job/coverage.html", context, request),
            "photos": found.places.round(7).tolist(),
            **{name: judged[name] for name in ("covered", "thin", "unseen")},
        }
    )


@require_POST
def fly_gaps(request: MemberRequest, app: App, job_id: int) -> HttpResponse:
    try:
        count = gaps.fly_gaps(job=_find_survey(app, job_id))
        messages.success(request, f"{count:,} lane{pluralize(count)} will fill the gaps.")
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect("job", app.pk, job_id)


def _find_survey(app: App, job_id: int) -> Job:
    if not (job := find(app, job_id)).survey:
        raise Http404
    return job


def _described(app: App, order: orders.Order) -> dict[str, Any]:
    told = orders.preview(app, order)
    reasons = Counter(REASONS[reason] for reason in told["cannot_be_flown"].values())
    return told | {"grounded": reasons.most_common()}


def _drawn(order: orders.Order) -> dict[str, Any]:
    assert order.survey
    survey = Survey.from_wire(order.survey)
    short = survey.plane.flattened(shapely.geometry.shape(order.survey["short"]))
    return {
        "kind": "LineString" if survey.width_m else "Polygon",
        "area": survey.geojson(survey.area.difference(short.buffer(0.05))),
        "thin": order.survey["short"],
        "lanes": [[(spec.lon, spec.lat), spec.end] for spec in order.specs],
    }


def _show_refusal(form: SurveyForm, error: ValidationError) -> None:
    """Under the labels of the page, not the names of the API."""
    for problem in error.error_list:
        if isinstance(problem, Problem):
            name = (problem.field or "").removeprefix(FIELD)
            form.add_error(name if name in form.fields else None, problem.words)
        else:
            form.add_error(None, problem)
