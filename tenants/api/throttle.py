"""Rate limits. Without Redis the cache falls back to counting in each process."""

import math
import time
from uuid import UUID

from django.conf import settings
from django.core.cache import cache
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle
from rest_framework.views import APIView

WINDOW_S = 60


def wait_s(caller: str, per_minute: int) -> int:
    """Count one request. Gives 0 if it may go on, or else the seconds to wait."""
    now = time.time()
    # A caller's minute starts with its first request, so that all do not come back at once.
    began = cache.get_or_set(f"rate-window:{caller}", now, WINDOW_S) or now
    counter = f"rate:{caller}:{began}"
    if cache.add(counter, 1, 2 * WINDOW_S):
        return 0
    try:
        count = cache.incr(counter)
    except ValueError:  # Redis came or went between the two calls
        return 0
    return max(math.ceil(began + WINDOW_S - now), 1) if count > per_minute else 0


def file_allowance(app_id: UUID) -> tuple[str, int]:
    """An app's imports, previews and exports have one count, on its pages and in the API."""
    return f"app-files:{app_id}", settings.MOBIUS_API_FILES_PER_MINUTE


class MinuteThrottle(BaseThrottle):
    def allowance(self, request: Request) -> tuple[str, int]:
        """Who is calling, and how many requests a minute they may make."""
        raise NotImplementedError

    def allow_request(self, request: Request, view: APIView) -> bool:
        self._wait_s = wait_s(*self.allowance(request))
        return not self._wait_s

    def wait(self) -> float:
        return self._wait_s
