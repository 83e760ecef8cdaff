"""The sites whose pages may use an app."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from frontend.access import MemberRequest
from frontend.forms.connections import OriginForm
from tenants import origins
from tenants.models import App


def page(request: MemberRequest, app: App) -> HttpResponse:
    form = OriginForm(request)
    if form.is_valid():
        with form.showing_refusal():
            allowed = origins.allow_origin(app=app, origin=form.cleaned_data["origin"])
            messages.success(request, f"Pages of {allowed.origin} can now use this app.")
            return redirect("origins", app.pk)
    return render(request, "pages/origins.html", {"app": app, "form": form})


@require_POST
def remove(request: MemberRequest, app: App, origin_id: int) -> HttpResponse:
    origins.remove_origin(allowed=get_object_or_404(app.origins.all(), pk=origin_id))
    return redirect("origins", app.pk)
