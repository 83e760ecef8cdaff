from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from fleet.models import Base
from frontend.access import UserRequest
from frontend.console.forms.places import BaseForm
from frontend.console.views.responses import attempt, posted, region_or_404, show
from mobius_operations.editing import bases


def edit(request: UserRequest, region_id: UUID, base_id: int | None = None) -> HttpResponse:
    region = region_or_404(region_id)
    base = None if base_id is None else get_object_or_404(region.bases, pk=base_id)
    form = BaseForm(posted(request), row=base)
    if base:
        saved = form.submit(bases.change_base, base=base, user=request.user)
    else:
        saved = form.submit(bases.add_base, region=region, user=request.user)
    if saved is None:
        return show(request, "base_form", region, form=form, base=base)
    if region.drones.exists():
        messages.success(request, f"Saved {saved}.")
        return redirect("console:fleet", region.pk)
    messages.success(request, f"Saved {saved}. Now add a drone.")
    return redirect("console:drone_add", region.pk)


@require_POST
def delete(request: UserRequest, region_id: UUID, base_id: int) -> HttpResponse:
    base = get_object_or_404(Base, region=region_id, pk=base_id)
    attempt(request, bases.delete_base, f"Deleted {base}.", base=base)
    return redirect("console:fleet", region_id)
