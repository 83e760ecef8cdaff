from datetime import timedelta
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from fleet.models import Region
from frontend.access import UserRequest
from frontend.console.comparison import compare
from frontend.console.forms.policy import PRESETS, PolicyForm
from frontend.console.statistics import tenant_totals
from frontend.console.views.responses import fragment, posted, region_or_404, show
from scheduling.policies import change_policy, policy_of
from scheduling.what_if.runs import latest_what_if, start_what_if

RECENT_CHANGES = 5


def edit(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    form = PolicyForm(posted(request), row=policy_of(region.pk))
    if "what_if" in request.POST:
        form.submit(start_what_if, region=region)
    elif form.submit(change_policy, region=region, user=request.user):
        messages.success(request, "The policy is saved. The next round uses it.")
        return redirect("console:policy", region.pk)
    changes = region.changes.filter(subject="Changed the policy").select_related("user")
    return show(
        request,
        "policy",
        region,
        form=form,
        presets=PRESETS,
        changes=changes[:RECENT_CHANGES],
        tenants=tenant_totals(region, timedelta(hours=24)),
        **_what_if(region),
    )


@require_safe
def what_if(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    return fragment(request, "parts/what_if", region=region, **_what_if(region))


def _what_if(region: Region) -> dict[str, object]:
    run = latest_what_if(region)
    return {"what_if": run, "comparison": run and run.outcomes and compare(run)}
