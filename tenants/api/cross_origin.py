"""CORS: lets the pages of an app's allowed origins read the answers of its routes.

The key is what grants access. No answer allows credentials, so a member's login is of no use to
another site's page.
"""

import re
from collections.abc import Callable
from uuid import UUID

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.utils.cache import patch_vary_headers

from mobius_core.tokens import digest_of
from tenants import origins, turns

Handler = Callable[[HttpRequest], HttpResponseBase]

_OF_AN_APP = re.compile(r"/api/v1/apps/([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})/")
_OF_THE_KEYS_APP = ("/api/v1/apps/", "/api/v1/imports/preview/")
_PERMISSIONS = {
    "Access-Control-Allow-Methods": "GET, HEAD, POST, PUT, PATCH, DELETE",
    "Access-Control-Allow-Headers": "Authorization, Content-Type, *",
    "Access-Control-Max-Age": "600",
}


def allow_origins(get_response: Handler) -> Handler:
    def handle(request: HttpRequest) -> HttpResponseBase:
        is_an_apps = request.path in _OF_THE_KEYS_APP or _OF_AN_APP.match(request.path)
        if not is_an_apps or turns.was_sent_apart(request):
            return get_response(request)
        allowed = _is_allowed(request)
        if not _is_preflight(request):
            response = get_response(request)
        elif allowed:
            response = HttpResponse(status=204, headers=_PERMISSIONS)
        else:
            message = "This origin is not allowed. Add it under the app's Keys and code."
            error = {"code": "forbidden", "message": message}
            response = JsonResponse({"error": error}, status=403)
        patch_vary_headers(response, ["Origin"])
        if allowed:
            response["Access-Control-Allow-Origin"] = request.headers["Origin"]
            response["Access-Control-Expose-Headers"] = "Retry-After, Content-Disposition, Location"
        return response

    return handle


def _is_preflight(request: HttpRequest) -> bool:
    return request.method == "OPTIONS" and "Access-Control-Request-Method" in request.headers


def _is_allowed(request: HttpRequest) -> bool:
    if not (origin := request.headers.get("Origin")):
        return False
    allowances = origins.allowances(origin)
    if named := _OF_AN_APP.match(request.path):
        allowances = allowances.filter(app=UUID(named[1]))
    elif not _is_preflight(request):  # which carries no key, so that any app's allowance must do
        secret = request.headers.get("Authorization", "").partition(" ")[2].strip()
        allowances = allowances.filter(app__keys__digest=digest_of(secret))
    try:
        return allowances.exists()
    except (OperationalError, InterfaceError):  # the view has the proper answer to that
        return False
