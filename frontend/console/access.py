from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.utils.cache import add_never_cache_headers

from tenants.models import User

View = Callable[..., HttpResponse]


class OperatorRequest(HttpRequest):
    user: User


def operators_only(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if not request.user.is_authenticated:
            if request.headers.get("HX-Request"):  # or the login page would land inside a panel
                return HttpResponse(status=403, headers={"HX-Refresh": "true"})
            return redirect_to_login(request.get_full_path())
        if not request.user.is_operator:
            raise PermissionDenied("These pages are for operators.")
        response = view(request, **arguments)
        if "Cache-Control" not in response:
            add_never_cache_headers(response)
        return response

    return guarded
