"""The checks behind /livez, /readyz and /healthz. Their answers are public, so they name no one."""

from dataclasses import dataclass

from django.conf import settings
from django.core.cache import cache
from django.db import DatabaseError, InterfaceError
from redis import Redis, RedisError

from fleet import gateway
from fleet.models import Drone
from mobius_platform.monitoring.files import bucket_problem
from mobius_platform.monitoring.progress import read_progress

OK = "ok"
BUCKET_S = 30


@dataclass(frozen=True)
class Health:
    checks: dict[str, str]  # each is OK, or says what is wrong
    ready: bool  # new tasks can be taken and planned, at least somewhere

    @property
    def healthy(self) -> bool:
        return all(finding == OK for finding in self.checks.values())


def check_health() -> Health:
    redis = OK if redis_answers() else "unreachable"
    try:
        progress = read_progress()
        driven = Drone.objects.exclude(driver=Drone.Driver.HTTP).exclude(duty=Drone.Duty.RETIRED)
        needs_gateway = driven.exists()
    except (DatabaseError, InterfaceError):
        return Health({"database": "unreachable or not migrated", "redis": redis}, ready=False)
    stalled = sum(region.stalled for region in progress)
    checks = {
        "database": OK,
        "redis": redis,
        "rounds": f"stalled in {stalled} of {len(progress)} regions" if stalled else OK,
        "gateway": "silent" if needs_gateway and not gateway.is_running() else OK,
    }
    if settings.MOBIUS_FILES_URL:
        checks["files"] = _check_bucket()
    return Health(checks, ready=redis == OK and (not stalled or stalled < len(progress)))


def _check_bucket() -> str:
    """Anyone may ask, and a bucket charges by the request, so the answer is kept for a while."""
    finding = cache.get_or_set(
        "bucket-health", lambda: "unreachable or refused" if bucket_problem() else OK, BUCKET_S
    )
    return str(finding)


def connect_to_redis() -> Redis:
    return Redis.from_url(settings.REDIS_URL, socket_timeout=2, socket_connect_timeout=2)


def redis_answers() -> bool:
    try:
        with connect_to_redis() as redis:
            return bool(redis.ping())
    except RedisError:
        return False
