"""A tenant's own statement and usage, a month at a time."""

from django.http import HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

from fleet.models import Region
from frontend import statements, turns
from frontend.access import MemberRequest
from mobius_operations.models import Usage
from scheduling import pricing
from tenants.models import Tenant


@require_safe
@turns.of_tenant
def page(request: MemberRequest, tenant: Tenant) -> HttpResponseBase:
    regions = Region.objects.filter(apps__tenant=tenant, apps__deleted_at=None).defer("area")
    prices = [(region, pricing.lists_ahead(region)) for region in regions.distinct()]
    context = {"tenant": tenant, "prices": [(region, lists) for region, lists in prices if lists]}
    context |= statements.month_context(request, Usage.objects.of(tenant))
    return render(request, "pages/usage.html", context)


@require_safe
@turns.of_tenant
def statement_file(request: MemberRequest, tenant: Tenant) -> HttpResponseBase:
    return statements.statement_file(request, Usage.objects.of(tenant), tenant.name)


@require_safe
@turns.of_tenant
def usage_file(request: MemberRequest, tenant: Tenant) -> HttpResponseBase:
    return statements.usage_file(request, Usage.objects.of(tenant), tenant.name)
