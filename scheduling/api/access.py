"""Who may call an app's routes, and how often."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.conf import settings
from django.http import Http404, HttpResponseBase
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.exceptions import PermissionDenied, Throttled
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.views import APIView

from tenants import turns
from tenants.api.authentication import BearerAuthentication
from tenants.api.throttle import MinuteThrottle, file_allowance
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
        assert request.parser_context
        return file_allowance(request.parser_context["view"].app.pk)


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

    def check_throttles(self, request: Request) -> None:
        if not turns.was_sent_apart(request):
            super().check_throttles(request)

    def weight(self) -> turns.Weight:
        return turns.Weight.LIGHT

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        """The tenant is known only now, and the framework looks up the handler next."""
        super().initial(request, *args, **kwargs)
        method = str(request.method).lower()
        if method in self.http_method_names and hasattr(self, method):
            setattr(self, method, partial(self._in_turn, getattr(self, method)))

    def _in_turn(
        self, handler: Callable[..., HttpResponseBase], request: Request, **arguments: Any
    ) -> HttpResponseBase:
        view = partial(handler, request, **arguments)
        try:
            return turns.in_turn(request._request, self.app.tenant, self.weight, view)
        except turns.BusyError as error:
            raise Throttled(turns.RETRY_AFTER_S, str(error)) from None


class FileView(AppView):
    """An import, a preview or an export. Even a small file can unpack to a great deal."""

    throttle_classes = [FileThrottle]

    def weight(self) -> turns.Weight:
        return turns.Weight.HEAVY
