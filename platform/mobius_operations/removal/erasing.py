"""Erasing rows a batch at a time. Each function yields how many a batch took.

A batch locks only its own rows, and passes over any that someone else holds. It never takes an
app's or a region's lock, so no drone and no tenant waits for it. Database triggers release the
stored bytes.
"""

import logging
from collections.abc import Iterator
from typing import Any

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from fleet.models import Drone, Stop
from mobius_core.bulk import READ_AHEAD_ROWS
from scheduling.models import Job, ResultFile, Task

logger = logging.getLogger(__name__)

BATCH = 200
FILE_BATCH = 50  # each may be a request to another server
STORAGE_AWAY_AFTER = 3  # failures in a row, each of which may have waited for a timeout


def erase_rows(rows: QuerySet[Any], order: str = "pk") -> Iterator[int]:
    for batch in _batches(rows, BATCH, order):
        yield rows.model._base_manager.filter(pk__in=batch).delete()[0]


def erase_files(files: QuerySet[ResultFile]) -> Iterator[int]:
    """The content goes first: its row is the only record of where it is."""
    failures = 0
    for batch in _batches(files, FILE_BATCH):
        rows, gone = ResultFile.across_tenants.filter(pk__in=batch), []
        for file_id, path in rows.values_list("pk", "content"):
            if _erase_content(path):
                gone.append(file_id)
                failures = 0
            elif (failures := failures + 1) == STORAGE_AWAY_AFTER:
                break
        yield rows.filter(pk__in=gone).delete()[0]
        if failures == STORAGE_AWAY_AFTER:
            return


def erase_tasks(tasks: QuerySet[Task]) -> Iterator[int]:
    """With their files. Those that a drone has, or may yet report on, are left for later.

    Open tasks may be among them only if their app is deleted: no event tells of their end.
    """
    free = tasks.filter(carrier=None).exclude(Exists(_live_stops()))
    for batch in _batches(free, BATCH):
        for _ in erase_files(ResultFile.across_tenants.filter(task__in=batch)):
            yield 0
        with transaction.atomic():
            still_free = free.filter(pk__in=batch).select_for_update(of=["self"], skip_locked=True)
            locked = list(still_free.values_list("pk", flat=True))
            bare = Task.across_tenants.filter(pk__in=locked, files=None)
            count = bare.only("pk").delete()[1].get(Task._meta.label, 0)
        yield count


def erase_empty_jobs(jobs: QuerySet[Job]) -> Iterator[int]:
    """A job that is being given a task at this moment is locked by that, and is passed over."""
    empty = jobs.exclude(Exists(Task.across_tenants.filter(job=OuterRef("pk"))))
    for batch in _batches(empty, BATCH):
        with transaction.atomic():
            held = jobs.filter(pk__in=batch).select_for_update(of=["self"], skip_locked=True)
            count = empty.filter(pk__in=list(held.values_list("pk", flat=True))).delete()[0]
        yield count


def _live_stops() -> QuerySet[Stop]:
    """A drone in the air may not have heard that a pickup was dropped, and load the parcel."""
    in_the_air = Q(drone__airborne=True) & ~Q(drone__duty=Drone.Duty.RETIRED)
    may_happen = Q(kind=Stop.Kind.PICKUP, state=Stop.State.DROPPED) & in_the_air
    return Stop.objects.filter(Q(state__in=Stop.OPEN) | may_happen, task_id=OuterRef("pk"))


def _erase_content(path: str) -> bool:
    try:
        default_storage.delete(path)
    except Exception as error:  # each kind of storage has errors of its own
        logger.warning("Could not delete the file %s, and will try again: %r", path, error)
        return False
    return True


def _batches(rows: QuerySet[Any], size: int, order: str = "pk") -> Iterator[list[Any]]:
    """Ids, in the order of a unique column. Rows that stay are not met twice.

    It reads far ahead, because PostgreSQL sorts all the rows each time if it thinks them few.
    """
    listed = rest = rows.order_by(order).values_list("pk", order)
    while ahead := list(rest[:READ_AHEAD_ROWS]):
        for start in range(0, len(ahead), size):
            yield [row_id for row_id, _ in ahead[start : start + size]]
        rest = listed.filter(**{f"{order}__gt": ahead[-1][1]})
