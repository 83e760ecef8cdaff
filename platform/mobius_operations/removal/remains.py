"""What is left of a deleted app once it is empty: a nameless row, with its line in the ledger.

To the ledger it is an idle app, so its history passes to the tenant's next busy app in the region,
even one that is registered later. Past rounds and the charts also go on counting it.
"""

from collections import Counter
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from fleet.missions import lock_region
from mobius_operations.removal import erasing
from mobius_operations.removal.sweep import apps_to_empty
from scheduling.models import Allocation
from tenants.models import App, Tenant

SETTLED_AFTER = timedelta(minutes=10)  # no request or round that saw the app is still under way
NO_HISTORY = 0.01  # of a task
MOST_IN_CHARTS = 20  # for each tenant: every round reads these rows


def drop_remains() -> int:
    """Gives the number of apps that are now wholly gone."""
    settled = timezone.now() - SETTLED_AFTER
    empty = App.across_tenants.filter(deleted_at__lt=settled).exclude(pk__in=apps_to_empty())
    spent = empty.exclude(Q(account__history__gt=NO_HISTORY) & Q(tenant__deleted_at=None))
    in_charts = Exists(Allocation.across_tenants.filter(app=OuterRef("pk")))
    kept: Counter[UUID] = Counter()
    count = 0
    for app in spent.annotate(in_charts=in_charts).order_by("-deleted_at"):
        if app.in_charts and kept[app.tenant_id] < MOST_IN_CHARTS:
            kept[app.tenant_id] += 1
        else:
            _drop(app)
            count += 1
    Tenant.objects.filter(deleted_at__lt=settled, apps=None).delete()
    return count


def _drop(app: App) -> None:
    sum(erasing.erase_rows(app.allocations.all()))
    with transaction.atomic():
        lock_region(app.region_id)  # or a round that is opening would save the app's account
        app.delete()
