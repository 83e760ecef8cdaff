"""Adding tasks. A preview stores nothing: the browser sends the file again to add it."""

from django.contrib import messages
from django.contrib.gis.geos import Point
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.template.loader import render_to_string
from django.urls import reverse

from frontend import map_data
from frontend.access import MemberRequest
from frontend.forms.upload import UploadForm
from scheduling.tasks import interest_map
from scheduling.tasks.imports import Draft
from tenants.models import App

FIELDS = ("latitude", "longitude", "key", "service_s", "priority", "earliest", "deadline")


def page(request: MemberRequest, app: App) -> HttpResponse:
    form, draft, action = UploadForm(request), Draft([]), request.POST.get("action", "add")
    scripted = request.headers.get("Accept") == "application/json"
    if form.is_valid():
        with form.showing_refusal():
            draft = form.draft(app)
            if not draft.features:
                form.add_error(None, "There are no tasks in it.")
            elif action in ("add", "replace"):
                store = interest_map.replace if action == "replace" else interest_map.patch
                store(app=app, features=draft.features)
                count = len(draft.features)
                messages.success(request, f"Saved {count:,} task{pluralize(count)}.")
                address = reverse("app", args=[app.pk])
                return JsonResponse({"next": address}) if scripted else redirect(address)
    places = [feature["geometry"]["coordinates"][:2] for feature in draft.features]
    area = app.region.area.prepared
    inside = [area.covers(Point(*at)) for at in places]
    context = {
        "app": app,
        "form": form,
        "draft": draft,
        "outside": inside.count(False),
        "mapping": [
            (name, draft.mapping.get(name)) for name in dict.fromkeys([*FIELDS, *draft.mapping])
        ],
    }
    if scripted:
        preview = render_to_string("pages/preview.html", context)
        return JsonResponse({"preview": preview, "places": places, "inside": inside})
    return render(request, "pages/upload.html", context | {"ground": map_data.ground(app.region)})
