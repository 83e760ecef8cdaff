"""Serious matters: each is stored and mailed once, and stays until an operator acknowledges it."""

from collections.abc import Collection, Sequence

from django.conf import settings
from django.db import transaction

from mobius_core import clock, local_time
from mobius_operations.models import SeriousMatter
from scheduling.changes import log_change
from tenants.models import User
from tenants.notices.matters import mail_operators

# A matter that clears and comes back within this time is the same one, and is not mailed again.
SETTLED_AFTER_S = 300.0


def keep(found: Sequence[SeriousMatter], *, doubtful: Collection[str] = ()) -> list[SeriousMatter]:
    """Bring the stored matters up to those `found` now, which are not saved. Gives all stored.

    The keys in `doubtful` begin nothing. It writes only when something has changed.
    """
    now, found_keys = clock.now(), {matter.key for matter in found}
    sure_keys = found_keys.difference(doubtful)
    stored = {row.key: row for row in SeriousMatter.objects.select_related("region")}
    for row in list(stored.values()):
        same = SeriousMatter.objects.filter(pk=row.pk)
        is_settled = row.over_at and (now - row.over_at).total_seconds() > SETTLED_AFTER_S
        if is_settled and (row.acknowledged_at or row.key in sure_keys):  # the latter begins anew
            same.delete()
            del stored[row.key]
        elif row.key in sure_keys and row.over_at:
            row.over_at = None
            row.acknowledged_at = row.acknowledged_at if row.is_event else None
            same.update(over_at=None, acknowledged_at=row.acknowledged_at)
        elif row.key not in found_keys and not row.over_at:
            row.over_at = now
            same.update(over_at=now)
    for matter in found:
        if matter.key not in stored and matter.key in sure_keys:
            stored[matter.key] = _raise(matter)
    return sorted(stored.values(), key=lambda row: row.pk)


@transaction.atomic
def acknowledge(*, matter_ids: Collection[int], user: User | None) -> None:
    waiting = SeriousMatter.objects.filter(pk__in=matter_ids, acknowledged_at=None)
    for matter in waiting.select_for_update().order_by("pk"):
        matter.acknowledged_at = clock.now()
        matter.save(update_fields=["acknowledged_at"])
        subject = f"Acknowledged: {matter.title} ({_when(matter)})"
        log_change(user=user, region=matter.region, subject=subject)


@transaction.atomic
def _raise(matter: SeriousMatter) -> SeriousMatter:
    """Several processes may find it at once. One of them stores and mails it."""
    values = {
        name: getattr(matter, name) for name in ("region", "title", "advice", "url", "is_event")
    }
    row, is_new = SeriousMatter.objects.get_or_create(
        key=matter.key, defaults=values | {"raised_at": clock.now()}
    )
    if is_new:
        heading = f"{row.title} in {row.region}" if row.region else row.title
        mail_operators(
            subject=" ".join(heading.split()),
            body=f"{heading}, noticed on {_when(row)}.\n\n{row.advice}\n\n"
            f"{settings.MOBIUS_URL}{row.url}\n\n"
            "It stays under Needs attention until an operator acknowledges it.\n",
        )
    return row


def _when(matter: SeriousMatter) -> str:
    return local_time.minute(matter.raised_at, matter.region.zone if matter.region else None)
