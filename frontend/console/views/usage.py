"""A region's usage and prices, and each tenant's statement."""

from uuid import UUID

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from frontend import statements, turns
from frontend.access import UserRequest
from frontend.console.forms.records import PricesForm
from frontend.console.views.responses import posted, region_or_404, show
from mobius_operations.editing.prices import set_prices
from mobius_operations.models import Usage
from mobius_operations.records.names import names_of
from mobius_operations.records.statements import by_tenant
from scheduling import pricing
from tenants.models import Tenant


def page(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    form = PricesForm(posted(request), region=region)
    if form.submit(set_prices, region=region, user=request.user):
        messages.success(request, "Saved the prices.")
        return redirect(request.get_full_path())
    context = statements.month_context(request, _of_region(region_id))
    context |= {"tenants": by_tenant(context["total"].lines), "lists": pricing.lists_ahead(region)}
    return show(request, "usage", region, form=form, **context)


@require_safe
@turns.operators_file
def usage_file(request: UserRequest, region_id: UUID) -> HttpResponseBase:
    return statements.usage_file(request, _of_region(region_id), region_or_404(region_id).name)


@require_safe
@turns.operators_file
def statements_file(request: UserRequest, region_id: UUID) -> HttpResponseBase:
    return statements.statement_file(request, _of_region(region_id), region_or_404(region_id).name)


@require_safe
def statement(request: UserRequest, tenant_id: UUID) -> HttpResponse:
    rows, name = _of_tenant(tenant_id)
    context = statements.month_context(request, rows)
    is_deleted = not Tenant.objects.filter(pk=tenant_id, deleted_at=None).exists()
    return show(
        request, "statement", tenant_id=tenant_id, name=name, is_deleted=is_deleted, **context
    )


@require_safe
def statement_file(request: UserRequest, tenant_id: UUID) -> HttpResponseBase:
    return statements.statement_file(request, *_of_tenant(tenant_id))


def _of_region(region_id: UUID) -> QuerySet[Usage]:
    return Usage.across_tenants.filter(region_id=region_id)


def _of_tenant(tenant_id: UUID) -> tuple[QuerySet[Usage], str]:
    """Its usage and its name. A deleted tenant may still owe for its last month."""
    rows = Usage.across_tenants.filter(tenant=tenant_id)
    if not (Tenant.objects.filter(pk=tenant_id).exists() or rows.exists()):
        raise Http404
    return rows, names_of([tenant_id])[tenant_id]
