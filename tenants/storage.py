"""How many bytes a tenant stores, and may store.

Only what the tenant asks for is refused. Results and events are always kept, also past the quota.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from uuid import UUID

from django.conf import settings
from django.db import connection
from django.db.models import Count, Sum
from django.template.defaultfilters import filesizeformat

from mobius_core.problems import Problem
from tenants.models import App, StorageEntry, Tenant

MB = 1024 * 1024
MANY_ENTRIES = 200

# Entries that another transaction is folding are left to it.
_FOLD = """
WITH folded AS (
    DELETE FROM tenants_storageentry WHERE id = ANY(ARRAY(
        SELECT id FROM tenants_storageentry WHERE app_id = %s FOR UPDATE SKIP LOCKED))
    RETURNING app_id, kind, size
)
INSERT INTO tenants_storageentry (app_id, kind, size)
SELECT app_id, kind, sum(size) FROM folded GROUP BY app_id, kind HAVING sum(size) <> 0
"""


@dataclass(frozen=True, slots=True)
class Use:
    """In bytes, over all of a tenant's apps."""

    quota: int
    rises_on_approval: bool = False
    tasks: int = 0
    events: int = 0
    files: int = 0

    @property
    def total(self) -> int:
        return self.tasks + self.events + self.files

    @property
    def is_full(self) -> bool:
        return self.total >= self.quota

    @property
    def is_nearly_full(self) -> bool:
        return self.total >= 0.9 * self.quota


def quota_of(tenant: Tenant) -> int:
    if tenant.approved:
        return tenant.max_stored_mb * MB
    if tenant.declined:
        return 0
    return int(min(tenant.max_stored_mb, settings.MOBIUS_UNAPPROVED_STORAGE_MB) * MB)


def use_of(tenant: Tenant) -> Use:
    return uses_of([tenant])[tenant.pk]


def uses_of(tenants: Iterable[Tenant]) -> dict[UUID, Use]:
    by_id = {tenant.pk: tenant for tenant in tenants}
    sizes: dict[UUID, Counter[str]] = {tenant_id: Counter() for tenant_id in by_id}
    entries = StorageEntry.across_tenants.filter(app__tenant__in=list(sizes))
    totals = entries.values_list("app__tenant", "app", "kind").annotate(Sum("size"), Count("pk"))
    for tenant_id, app_id, kind, size, count in totals:
        sizes[tenant_id][kind] += size
        if count > MANY_ENTRIES:
            _fold(app_id)
    return {tenant_id: _use(by_id[tenant_id], parts) for tenant_id, parts in sizes.items()}


def _use(tenant: Tenant, parts: Counter[str]) -> Use:
    quota = quota_of(tenant)
    return Use(quota, quota < tenant.max_stored_mb * MB, **parts)


def check_room(tenant: Tenant, growth: int) -> None:
    """Refuses `growth` more bytes if they do not fit. The caller keeps other writers out."""
    if growth <= 0:
        return
    if tenant.declined and not tenant.approved:
        message = "An operator has declined or suspended this tenant, so it can store nothing more."
        raise Problem(message, "quota_exceeded")
    use = use_of(tenant)
    if use.total + growth > use.quota:
        until = " until an operator approves it" if use.rises_on_approval else ""
        advice = "" if use.rises_on_approval else " Delete an app, or ask an operator to raise it."
        message = (
            f"This needs {_in_words(growth)}. The tenant stores {_in_words(use.total)}, "
            f"and its quota is {_in_words(use.quota)}{until}.{advice}"
        )
        raise Problem(message, "quota_exceeded")


def fold_all() -> None:
    """Keeps the entries few, also for tenants whose use nobody asks for."""
    entries = StorageEntry.across_tenants
    entries.exclude(app__in=App.across_tenants.values("pk")).delete()
    crowded = entries.values("app").annotate(count=Count("pk"))
    for app_id in crowded.filter(count__gt=len(StorageEntry.Kind)).values_list("app", flat=True):
        _fold(app_id)


def _fold(app_id: UUID) -> None:
    with connection.cursor() as cursor:
        cursor.execute(_FOLD, [app_id])


def _in_words(size: int) -> str:
    return filesizeformat(size).replace("\xa0", " ")
