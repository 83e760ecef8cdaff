from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, REGISTRY, generate_latest

from mobius_platform.monitoring.health import check_health
from mobius_platform.monitoring.metrics import PlatformCollector
from tenants.users import may_operate


@require_safe
@never_cache
def live(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"ok": True})


@require_safe
@never_cache
def ready(request: HttpRequest) -> HttpResponse:
    health = check_health()
    return _verdict(health.ready, health.checks)


@require_safe
@never_cache
def healthy(request: HttpRequest) -> HttpResponse:
    health = check_health()
    return _verdict(health.healthy, health.checks)


def _verdict(ok: bool, checks: dict[str, str]) -> HttpResponse:
    return JsonResponse({"ok": ok, "checks": checks}, status=200 if ok else 503)


@require_safe
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    token, given = settings.MOBIUS_METRICS_TOKEN, request.headers.get("Authorization", "")
    has_token = bool(token) and constant_time_compare(given, f"Bearer {token}")
    if not (has_token or (request.user.is_authenticated and may_operate(request.user))):
        advice = "Log in as an operator, or send MOBIUS_METRICS_TOKEN as a Bearer token.\n"
        return HttpResponse(advice, "text/plain", 401, headers={"WWW-Authenticate": "Bearer"})
    body = generate_latest(PlatformCollector()) + generate_latest(REGISTRY)
    return HttpResponse(body, CONTENT_TYPE_PLAIN_0_0_4)
