"""The platform's own work: rounds, approvals and erasing."""

from collections.abc import Iterator
from datetime import timedelta

from django.core.cache import cache
from django.urls import reverse
from django.utils import timezone

from fleet.models import Region
from frontend.console.attention.matter import Matter
from frontend.console.wording import duration
from mobius_core import clock
from mobius_operations.removal.sweep import apps_to_empty
from scheduling.models import Round
from tenants.models import Tenant

PATIENCE_S = 45.0  # of wall time, before a late round or a silent worker counts as stalled
ERASED_WITHIN = timedelta(hours=1)


def tenants() -> Iterator[Matter]:
    if count := Tenant.objects.filter(approved=False, declined=False).count():
        title = "A tenant awaits approval" if count == 1 else f"{count} tenants await approval"
        yield Matter("warning", title, "Their tasks do not fly yet.", reverse("console:tenants"))


def deletions() -> Iterator[Matter]:
    if apps_to_empty().filter(deleted_at__lt=timezone.now() - ERASED_WITHIN).exists():
        advice = "Check for a parcel still on board, the background worker, and the file storage."
        url = reverse("console:changes")
        yield Matter("warning", "A deleted app is not yet erased", advice, url)


def rounds(region: Region, failed: Round | None) -> Iterator[Matter]:
    url = reverse("console:rounds", args=[region.pk])
    if region.paused:
        advice = "No rounds are planned, and nothing takes off."
        live = reverse("console:live", args=[region.pk])
        yield Matter("warning", "The region is paused", advice, live, region)
        return
    if failed:
        page = reverse("console:round", args=[region.pk, failed.number])
        title = f"Round {failed.number} failed"
        yield Matter("error", title, failed.error[:200], page, region, key="a round failed")
    if stall := _stall(region):
        advice = f"{stall} Check that beat, the workers and Redis are running."
        yield Matter(
            "error", "Rounds have stalled", advice, url, region, is_doubtful=_is_fresh(region)
        )


def _is_fresh(region: Region) -> bool:
    """Rounds are also late for a moment when the platform starts, or a region is resumed."""
    began_at, now = region.schedule.period_began_at, timezone.now()
    key = f"stall:{region.pk}:{began_at and began_at.timestamp()}"
    noticed_at = cache.get_or_set(key, now, timeout=3600) or now
    return (now - noticed_at).total_seconds() < PATIENCE_S


def _stall(region: Region) -> str | None:
    if not (hasattr(region, "schedule") and hasattr(region, "policy")):
        return None
    schedule, policy = region.schedule, region.policy
    silent_s = (timezone.now() - (schedule.watched_at or timezone.now())).total_seconds()
    if silent_s > PATIENCE_S:
        return f"No worker has looked at the region for {duration(silent_s)}."
    if schedule.period_began_at:
        due_at = schedule.period_began_at + timedelta(seconds=policy.interval_s)
        late_s = (clock.now() - due_at).total_seconds()
        if late_s > (PATIENCE_S + 2 * policy.budget_s) * clock.speed():
            return f"The next round is {duration(late_s)} late."
    return None
