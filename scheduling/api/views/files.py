"""The files that came with results. A drone wrote them, so none may run as a page."""

from typing import Any
from uuid import UUID

from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.authentication import SessionScheme
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.authentication import SessionAuthentication
from rest_framework.request import Request

from scheduling.api.access import AppKeyAuthentication, AppView
from scheduling.downloads import Download
from scheduling.models import ResultFile
from tenants.models import App

HEADERS = {
    "Cache-Control": "private, no-cache",
    "Content-Security-Policy": "sandbox; default-src 'none'; style-src 'unsafe-inline'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Login(SessionAuthentication):
    def authenticate(self, request: Request) -> tuple[Any, Any] | None:
        return None if "Authorization" in request.headers else super().authenticate(request)

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class LoginScheme(SessionScheme):
    target_class = f"{__name__}.Login"
    name = "login"


class KeyOrLoginView(AppView):
    """For what a page links to, as well as a program."""

    authentication_classes = [Login, AppKeyAuthentication]

    def check_permissions(self, request: Request) -> None:
        if request.auth:
            super().check_permissions(request)
        else:
            own_apps = App.across_tenants.filter(tenant__members__user=request.user.pk)
            self.app = get_object_or_404(own_apps, pk=self.kwargs["app_id"], deleted_at=None)

    def file(self, file_id: UUID) -> ResultFile:
        files = ResultFile.objects.of(self.app.tenant).filter(task__app=self.app)
        return get_object_or_404(files, pk=file_id)


@extend_schema(tags=["tasks"])
class FileDownload(KeyOrLoginView):
    @extend_schema(operation_id="get_file", responses={(200, "*/*"): OpenApiTypes.BINARY})
    def get(self, request: Request, app_id: UUID, file_id: UUID) -> HttpResponseBase:
        """A result's file. A member's login will do instead of a key."""
        file = self.file(file_id)
        try:
            content = file.content.open("rb")
        except FileNotFoundError:
            raise Http404 from None
        return Download(
            content,
            content_type=file.content_type if file.is_photo else "application/octet-stream",
            as_attachment=not file.is_photo,
            filename="".join(filter(str.isprintable, file.name)),
            headers=HEADERS,
        )
