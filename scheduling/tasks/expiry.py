"""Ending tasks whose deadlines have passed, a batch at a time."""

from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet

from mobius_core import clock
from mobius_core.bulk import BATCH_ROWS, in_batches
from scheduling.models import MapBatch, Task
from scheduling.models.task import due_before
from scheduling.tasks.lifecycle import end_tasks
from tenants import events


def expire_some(region_id: UUID, lateness: timedelta) -> bool:
    """One batch for each app, so that none waits for another's. False if nothing was overdue.

    A scheduled task has until `lateness` after its deadline.
    """
    now = clock.now()
    overdue = Task.across_tenants.filter(
        due_before(now),
        Q(status=Task.Status.PENDING) | Q(due_before(now - lateness), status=Task.Status.SCHEDULED),
        status__in=Task.OPEN,
    )
    app_ids = list(
        overdue.filter(app__region=region_id).values_list("app_id", flat=True).distinct()
    )
    for app_id in app_ids:
        _expire_batch(app_id, overdue.filter(app=app_id))
    return bool(app_ids)


@transaction.atomic
def _expire_batch(app_id: UUID, overdue: QuerySet[Task]) -> None:
    events.lock_apps([app_id])
    if MapBatch.across_tenants.filter(app=app_id).exists():  # it may move their deadlines
        return
    task_ids = next(in_batches(overdue.values_list("pk", "size")[:BATCH_ROWS]), [])
    end_tasks(app_id=app_id, task_ids=task_ids, status=Task.Status.EXPIRED)
