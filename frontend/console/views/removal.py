from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from frontend.access import UserRequest
from frontend.console.views.responses import tenant_or_404
from frontend.views import removal
from tenants.models import App, User


def app(request: UserRequest, app_id: UUID) -> HttpResponse:
    found = get_object_or_404(App.across_tenants, pk=app_id, deleted_at=None)
    return removal.delete_app(request, found, "console:tenants")


def tenant(request: UserRequest, tenant_id: UUID) -> HttpResponse:
    return removal.delete_tenant(request, tenant_or_404(tenant_id), "console:tenants")


def user(request: UserRequest, user_id: int) -> HttpResponse:
    return removal.delete_account(request, get_object_or_404(User, pk=user_id), "console:users")
