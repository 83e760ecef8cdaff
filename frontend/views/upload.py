"""Adding tasks. A preview stores nothing: the browser sends the file again to add it."""

from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.template.loader import render_to_string
from django.urls import reverse

from fleet.models import Drone
from frontend.access import MemberRequest
from frontend.forms.upload import UploadForm
from frontend.geography import ground
from frontend.preview import Preview
from scheduling.tasks import interest_map
from scheduling.tasks.imports import Draft, UnreadableFile
from tenants.models import App

STORES = {"add": interest_map.patch, "replace": interest_map.replace}


def page(request: MemberRequest, app: App) -> HttpResponse:
    form, preview = UploadForm(request), Preview(app, Draft([]))
    scripted = request.headers.get("Accept") == "application/json"
    if form.is_valid():
        with form.showing_refusal():
            try:
                preview = Preview(app, form.draft(app))
            except UnreadableFile as error:
                preview = Preview(app, Draft([], columns=error.columns))
                raise
            features = preview.wanted(skip_outside=form.cleaned_data["skip_outside"])
            if store := STORES.get(request.POST.get("action", "")):
                messages.success(request, _in_words(store(app=app, features=features)))
                address = reverse("app", args=[app.pk])
                return JsonResponse({"next": address}) if scripted else redirect(address)
            preview.check(features)
    context = {
        "app": app,
        "form": form,
        "preview": preview,
        "mapping": form.column_choices(preview.draft),
    }
    if scripted:
        html = render_to_string("pages/preview.html", context)
        return JsonResponse({"preview": html, "dots": preview.dots(), "ready": not form.errors})
    carried = app.region.drones.exclude(duty=Drone.Duty.RETIRED).values_list("sensors", flat=True)
    context |= {"ground": ground(app.region), "sensors": sorted(set().union(*carried))}
    return render(request, "pages/upload.html", context)


def _in_words(change: interest_map.MapChange) -> str:
    others = {
        "changed": change.changed,
        "already there": change.unchanged,
        "cancelled": change.cancelled,
        "left alone because a drone has begun": len(change.too_late),
    }
    parts = [f"{count:,} {words}" for words, count in others.items() if count]
    return "; ".join([f"Added {change.added:,} task{pluralize(change.added)}", *parts]) + "."
