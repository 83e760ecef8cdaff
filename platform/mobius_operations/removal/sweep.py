"""The background work that deleting and archiving leave. The database says what is left of it."""

import math
from collections import deque
from collections.abc import Iterator
from time import monotonic

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from mobius_operations.removal import erasing
from mobius_operations.removal.deletion import delete_apps_of_deleted_tenants
from scheduling.models import Job, Task, WhatIf
from scheduling.tasks.lifecycle import end_tasks
from tenants.models import App, Event

ARCHIVED = "region_archived"


def sweep(seconds: float = math.inf) -> int:
    """Apps take turns, so a large one holds up no other. Gives the rows erased or cancelled."""
    delete_apps_of_deleted_tenants()
    chores = deque([*map(_empty, apps_to_empty()), *map(_cancel_tasks, _apps_to_cancel())])
    count, deadline = 0, monotonic() + seconds
    while chores and monotonic() < deadline:
        chore = chores.popleft()
        if (done := next(chore, None)) is not None:
            count += done
            chores.append(chore)
    return count


def apps_to_empty() -> QuerySet[App]:
    has_tasks = Exists(Task.across_tenants.filter(app=OuterRef("pk")))
    has_events = Exists(Event.across_tenants.filter(app=OuterRef("pk")))
    has_jobs = Exists(Job.across_tenants.filter(app=OuterRef("pk")))
    return App.across_tenants.filter(has_tasks | has_events | has_jobs, deleted_at__isnull=False)


def _empty(app: App) -> Iterator[int]:
    finished = WhatIf.objects.filter(region=app.region_id).exclude(state__in=WhatIf.UNFINISHED)
    yield from erasing.erase_rows(finished.filter(apps__contains=[{"id": str(app.pk)}]))
    yield from erasing.erase_tasks(app.tasks.all())
    yield from erasing.erase_empty_jobs(app.jobs.all())
    yield from erasing.erase_rows(app.events.all(), "seq")


def _stranded_tasks() -> QuerySet[Task]:
    return Task.across_tenants.filter(app__region__archived_at__isnull=False, status__in=Task.OPEN)


def _apps_to_cancel() -> QuerySet[App]:
    apps = App.across_tenants.filter(region__archived_at__isnull=False, deleted_at=None)
    return apps.filter(Exists(Task.across_tenants.filter(app=OuterRef("pk"), status__in=Task.OPEN)))


def _cancel_tasks(app: App) -> Iterator[int]:
    """It stops if the region is restored."""
    ids = _stranded_tasks().filter(app=app).values_list("pk", flat=True)
    while batch := list(ids[: erasing.BATCH]):
        with transaction.atomic():
            count = end_tasks(
                app_id=app.pk, task_ids=batch, status=Task.Status.CANCELLED, reason=ARCHIVED
            )
        yield count
