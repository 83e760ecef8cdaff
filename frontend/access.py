"""Who may open which page. To an outsider, a tenant's pages do not exist."""

from collections.abc import Callable, Collection
from functools import partial, wraps
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.decorators.cache import never_cache

from frontend import page_zone, turns
from tenants import users
from tenants.models import App, Member, Role, User

View = Callable[..., HttpResponseBase]

MEMBERS = tuple(Role)
WRITERS = (Role.OWNER, Role.DEVELOPER)
OWNERS = (Role.OWNER,)


class UserRequest(HttpRequest):
    user: User


class MemberRequest(UserRequest):
    member: Member


def signed_in(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        if request.user.is_authenticated:
            return view(request, **arguments)
        if request.headers.get("HX-Request"):  # or the login page would land inside a panel
            return HttpResponse(status=403, headers={"HX-Refresh": "true"})
        return redirect_to_login(request.get_full_path())

    return never_cache(guarded)


def operators_only(view: View) -> View:
    @wraps(view)
    def guarded(request: UserRequest, **arguments: Any) -> HttpResponseBase:
        if not request.user.is_operator:
            raise PermissionDenied("These pages are for operators.")
        if not users.may_operate(request.user):
            if request.headers.get("HX-Request"):
                return HttpResponse(status=403, headers={"HX-Refresh": "true"})
            messages.warning(request, "Operators must turn on two-factor sign-in first.")
            return redirect("mfa_index")
        with timezone.override(page_zone.in_console(arguments.get("region_id"))):
            return view(request, **arguments)

    return signed_in(guarded)


def in_tenant(view: View, roles: Collection[str]) -> View:
    """Guard a view that takes (request, tenant, ...)."""

    @wraps(view)
    def guarded(request: MemberRequest, tenant_id: UUID, **arguments: Any) -> HttpResponseBase:
        _admit(request, tenant_id, roles)
        with timezone.override(page_zone.of_tenant(tenant_id)):
            return view(request, request.member.tenant, **arguments)

    return signed_in(guarded)


def in_app(view: View, roles: Collection[str], turn: turns.Turn = turns.light) -> View:
    """Guard a view that takes (request, app, ...). `turn` says how much it asks of the server."""

    @wraps(view)
    def guarded(request: MemberRequest, app_id: UUID, **arguments: Any) -> HttpResponseBase:
        apps = App.across_tenants.filter(deleted_at=None).select_related("tenant", "region")
        app = get_object_or_404(apps, pk=app_id)
        _admit(request, app.tenant_id, roles)
        with timezone.override(app.region.zone):
            return turn(request, app, partial(view, request, app, **arguments))

    return signed_in(guarded)


def require_role(request: MemberRequest, roles: Collection[str]) -> None:
    if request.member.role not in roles:
        needed = " or ".join(roles)
        raise PermissionDenied(f"This needs the role {needed}; yours is {request.member.role}.")


def _admit(request: MemberRequest, tenant_id: UUID, roles: Collection[str]) -> None:
    memberships = request.user.memberships.select_related("tenant")
    request.member = get_object_or_404(memberships, tenant_id=tenant_id)
    require_role(request, roles)
