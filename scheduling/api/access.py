"""Who may call an app's routes, and how often."""

from typing import Any

from django.conf import settings
from django.http import Http404
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.exceptions import PermissionDenied
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.views import APIView

from tenants.api.authentication import BearerAuthentication
from tenants.api.throttle import MinuteThrottle
from tenants.keys import find_key
from tenants.models import ApiKey, App


class AppKeyAuthentication(BearerAuthentication):
    refusal = "This is no app's key, or it was revoked."

    def find(self, secret: str) -> ApiKey | None:
        return find_key(secret)


class AppKeyScheme(OpenApiAuthenticationExtension):
    target_class = AppKeyAuthentication
    name = "appKey"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "A key of the app."}


def key_of(request: Request) -> ApiKey:
    assert isinstance(request.auth, ApiKey)
    return request.auth


class AppThrottle(MinuteThrottle):
    def allowance(self, request: Request) -> tuple[str, int]:
        caller = f"app:{key_of(request).app_id}" if request.auth else f"user:{request.user.pk}"
        return caller, settings.MOBIUS_API_REQUESTS_PER_MINUTE


class FileThrottle(MinuteThrottle):
    def allowance(self, request: Request) -> tuple[str, int]:
        return f"app-files:{key_of(request).app_id}", settings.MOBIUS_API_FILES_PER_MINUTE


class AppView(APIView):
    """A route for the app whose key was sent. To that key, no other app exists."""

    authentication_classes = [AppKeyAuthentication]
    throttle_classes: list[type[MinuteThrottle]] = [AppThrottle]
    stores_nothing = False
    app: App

    def check_permissions(self, request: Request) -> None:
        key = key_of(request)
        if self.kwargs.get("app_id", key.app_id) != key.app_id:
            raise Http404
        if key.read_only and not (request.method in SAFE_METHODS or self.stores_nothing):
            raise PermissionDenied("This key is read-only.")
        self.app = key.app
