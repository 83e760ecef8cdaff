from uuid import UUID

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.core.paginator import Paginator
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST, require_safe

from frontend.access import UserRequest
from frontend.console.forms.tenants import TenantForm
from frontend.console.views.responses import attempt, back, posted, show, tenant_or_404
from mobius_operations.editing import tenants, users
from scheduling.models import Task
from tenants import storage
from tenants.models import Member, Role, Tenant

PAGE_SIZE = 50


@require_safe
def index(request: UserRequest) -> HttpResponse:
    found = Tenant.objects.filter(deleted_at=None).order_by("declined", "approved", "name", "pk")
    if search := request.GET.get("q", "").replace("\0", "").strip():
        members = Member.across_tenants.filter(user__email__icontains=search)
        found = found.filter(Q(name__icontains=search) | Q(pk__in=members.values("tenant")))
    app_count = Count("apps", filter=Q(apps__deleted_at=None))
    listed = found.annotate(app_count=app_count).prefetch_related("members__user")
    page = Paginator(listed, PAGE_SIZE).get_page(request.GET.get("page"))
    open_tasks = _open_tasks("app__tenant", list(page))
    uses = storage.uses_of(page)
    rows = [(t, _owners(t), open_tasks.get(t.pk, 0), uses[t.pk]) for t in page]
    return show(request, "tenants", page=page, rows=rows, search=search)


def edit(request: UserRequest, tenant_id: UUID) -> HttpResponse:
    tenant = tenant_or_404(tenant_id)
    form = TenantForm(posted(request), row=tenant)
    if form.submit(tenants.change_tenant, tenant=tenant, user=request.user):
        messages.success(request, f"Saved {tenant}. The next round uses its share.")
        return redirect("console:tenants")
    open_tasks = _open_tasks("app", [tenant])
    apps = (
        tenant.apps.filter(deleted_at=None)
        .select_related("region", "account")
        .defer("region__area")
    )
    return show(
        request,
        "tenant",
        form=form,
        tenant=tenant,
        members=tenant.members.select_related("user").order_by("created_at"),
        apps=[(app, open_tasks.get(app.pk, 0)) for app in apps],
    )


@require_POST
def approval(request: UserRequest, tenant_id: UUID) -> HttpResponse:
    tenant = tenant_or_404(tenant_id)
    if request.POST.get("command") not in ("approve", "decline"):
        raise BadRequest("`command` must be approve or decline.")
    approved = request.POST["command"] == "approve"
    done = f"{tenant} is approved." if approved else f"The tasks of {tenant} do not fly."
    attempt(request, tenants.set_approved, done, tenant=tenant, approved=approved)
    return back(request, "console:tenants")


@require_POST
def make_owner(request: UserRequest, tenant_id: UUID, member_id: int) -> HttpResponse:
    member = get_object_or_404(Member.across_tenants, tenant_id=tenant_id, pk=member_id)
    attempt(request, users.make_owner, f"{member.user} is now an owner.", member=member)
    return redirect("console:tenant", tenant_id)


def _owners(tenant: Tenant) -> list[str]:
    return [member.user.email for member in tenant.members.all() if member.role == Role.OWNER]


def _open_tasks(by: str, of: list[Tenant]) -> dict[UUID, int]:
    waiting = Task.across_tenants.filter(app__tenant__in=of, status__in=Task.OPEN)
    return dict(waiting.values_list(by).annotate(Count("pk")))
