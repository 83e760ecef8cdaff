"""The cache, which holds the throttles' counters."""

import logging
import time
from collections.abc import Callable
from typing import Any

from django.core.cache.backends.base import BaseCache
from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache
from redis import RedisError

logger = logging.getLogger(__name__)

RETRY_S = 2.0


def _with_fallback(method: str) -> Callable[..., Any]:
    def call(self: "RedisOrLocalCache", *args: Any, **kwargs: Any) -> Any:
        if time.monotonic() >= RedisOrLocalCache.retry_at:
            try:
                return getattr(self.shared, method)(*args, **kwargs)
            except RedisError as error:
                logger.warning("Caching in this process while Redis is away: %s", error)
                RedisOrLocalCache.retry_at = time.monotonic() + RETRY_S
        return getattr(self.local, method)(*args, **kwargs)

    return call


class RedisOrLocalCache(BaseCache):
    """Without Redis, requests are still served, and still throttled by each process."""

    retry_at = 0.0
    # Under ASGI Django makes a backend for each request; they share one pool of connections.
    _redis: dict[str, RedisCache] = {}

    def __init__(self, url: str, params: dict[str, Any]) -> None:
        super().__init__(params)
        self.shared = self._redis.setdefault(url, RedisCache(url, params))
        self.local = LocMemCache(__name__, {"OPTIONS": {"MAX_ENTRIES": 10_000}})

    add = _with_fallback("add")
    clear = _with_fallback("clear")
    delete = _with_fallback("delete")
    get = _with_fallback("get")
    has_key = _with_fallback("has_key")
    incr = _with_fallback("incr")
    set = _with_fallback("set")
    touch = _with_fallback("touch")
