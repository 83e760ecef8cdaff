"""Adding tasks. A preview stores nothing: the browser sends the file again to add it."""

from pathlib import PurePath

from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.template.loader import render_to_string
from django.urls import reverse

from frontend.access import MemberRequest
from frontend.forms.jobs import OrderForm
from frontend.forms.upload import UploadForm
from frontend.geography import ground
from frontend.preview import Preview
from scheduling.tasks import imports, interest_map
from scheduling.tasks.features import Feature
from scheduling.tasks.imports import Draft, UnreadableFile
from tenants.models import App

STORES = {"add": interest_map.patch, "replace": interest_map.replace}


def page(request: MemberRequest, app: App) -> HttpResponse:
    form, order, preview = UploadForm(request), OrderForm(request), Preview(app, Draft([]))
    scripted = request.headers.get("Accept") == "application/json"
    if form.is_valid():
        with form.showing_refusal():
            try:
                preview = Preview(app, form.draft(app))
            except UnreadableFile as error:
                preview = Preview(app, Draft([], columns=error.columns, offers=error.offers))
                raise
            features = _wanted(form, preview)
            if address := _store(request, form, order, preview, features):
                imports.remember(app=app, draft=preview.draft, options=form.file_options())
                return JsonResponse({"next": address}) if scripted else redirect(address)
            preview.check(features, order.timing())
    context = {
        "app": app,
        "form": form,
        "order": order,
        "preview": preview,
        "mapping": form.column_choices(preview.draft),
        "offers": form.offers(preview.draft),
        "fates": list(preview.draft.fates.items()),
        # A refusal may be due to what was remembered, and must leave a way round that.
        "is_refused_as_before": bool(form.errors and preview.draft.columns)
        and imports.is_remembered(app, preview.draft),
    }
    if scripted:
        html = render_to_string("pages/preview.html", context)
        return JsonResponse({"preview": html, "dots": preview.dots(), "ready": not form.errors})
    context |= {
        "ground": ground(app.region),
        "sensors": imports.carried_sensors(app),
        "default_fields": form.default_fields(app),
    }
    return render(request, "pages/upload.html", context)


def _store(
    request: MemberRequest,
    form: UploadForm,
    order: OrderForm,
    preview: Preview,
    features: list[Feature],
) -> str | None:
    """Does what the button says, and gives the page to go to. None if it was only a preview."""
    app, action = preview.app, request.POST.get("action", "")
    if action == "job":
        file = form.cleaned_data["file"]
        unnamed = PurePath(file.name).stem.strip() if file else ""
        job = order.place(app, {"features": features}, unnamed or "Places on the map")
        return reverse("job", args=[app.pk, job.pk])
    if action not in STORES:
        return None
    change = STORES[action](app=app, features=features)
    if form.cleaned_data["completed"] == "skip":
        change.already_completed = preview.completed
    messages.success(request, _in_words(change))
    return reverse("app", args=[app.pk])


def _wanted(form: UploadForm, preview: Preview) -> list[Feature]:
    """What is clicked on the map is meant, even if the same place was flown before."""
    values = form.cleaned_data
    features = preview.wanted(skip_outside=values["skip_outside"])
    if values["file"]:
        preview.completed = imports.already_completed(preview.app, features)
    return imports.without(features, preview.completed if values["completed"] == "skip" else ())


def _in_words(change: interest_map.MapChange) -> str:
    others = {
        "changed": change.changed,
        "already there": change.unchanged,
        "left out as already completed": len(change.already_completed),
        "cancelled": change.cancelled,
        "left alone because a drone has begun": len(change.too_late),
    }
    parts = [f"{count:,} {words}" for words, count in others.items() if count]
    return "; ".join([f"Added {change.added:,} task{pluralize(change.added)}", *parts]) + "."
