"""Logs and times each request. It notes the route, since a path may hold a secret token."""

import logging
import time
from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase
from prometheus_client import Histogram

logger = logging.getLogger(__name__)

DURATION = Histogram(
    "mobius_request_seconds",
    "Requests that this web server answered",
    ["route", "status"],
    buckets=(0.025, 0.1, 0.25, 1, 5, 30),
)

Handler = Callable[[HttpRequest], HttpResponseBase]


def record_requests(get_response: Handler) -> Handler:
    def handle(request: HttpRequest) -> HttpResponseBase:
        began = time.perf_counter()
        response = get_response(request)
        seconds = time.perf_counter() - began
        route = f"/{request.resolver_match.route}" if request.resolver_match else "unmatched"
        DURATION.labels(route, response.status_code).observe(seconds)
        details = {
            "method": request.method,
            "route": route,
            "status": response.status_code,
            "seconds": round(seconds, 4),
            "client": request.META.get("REMOTE_ADDR"),
        }
        logger.info("%(method)s %(route)s %(status)s", details, extra=details)
        return response

    return handle
