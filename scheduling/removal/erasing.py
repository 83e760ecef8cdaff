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
from scheduling.models import ResultFile, Task

logger = logging.getLogger(__name__)

BATCH = 200
FILE_BATCH = 50  # each may be a request to another server


def erase_rows(rows: QuerySet[Any], order: str = "pk") -> Iterator[int]:
    for batch in _batches(rows, BATCH, order):
        yield rows.filter(**{f"{order}__in": batch}).delete()[0]


def erase_files(files: QuerySet[ResultFile]) -> Iterator[int]:
    """The content goes first: its row is the only record of where it is."""
    for batch in _batches(files, FILE_BATCH):
        paths = dict(ResultFile.across_tenants.filter(pk__in=batch).values_list("pk", "content"))
        gone = [file_id for file_id, path in paths.items() if _erase_content(path)]
        yield ResultFile.across_tenants.filter(pk__in=gone).delete()[0]
        if not gone:  # the storage is away, and asking it for each file would take hours
            return


def erase_tasks(tasks: QuerySet[Task]) -> Iterator[int]:
    """With their files. Those that a drone has, or may yet report on, are left for later."""
    free = tasks.filter(carrier=None).exclude(Exists(_live_stops()))
    for batch in _batches(free, BATCH):
        for _ in erase_files(ResultFile.across_tenants.filter(task__in=batch)):
            yield 0
        with transaction.atomic():
            still_free = free.filter(pk__in=batch).select_for_update(of=["self"], skip_locked=True)
            locked = list(still_free.values_list("pk", flat=True))
            bare = Task.across_tenants.filter(pk__in=locked, files=None)
            count = bare.only("pk").delete()[0]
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
    """Values of the unique column `order`. Rows that stay are not met twice."""
    values = ahead = rows.order_by(order).values_list(order, flat=True)
    while batch := list(ahead[:size]):
        yield batch
        ahead = values.filter(**{f"{order}__gt": batch[-1]})
