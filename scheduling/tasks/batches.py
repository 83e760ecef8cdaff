"""Changing and cancelling very many tasks, without holding the app's lock for long.

Such a change commits as a list of batches, which makes it whole or nothing. Each batch is then
carried out in a transaction of its own, by whoever comes first: the writer, the tenant's next
writer or reader, or a background job if the writer has died.
"""

from collections.abc import Iterable, Iterator, Mapping
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from mobius_core.bulk import in_batches
from scheduling.models import MapBatch, Task
from scheduling.tasks import storage
from scheduling.tasks.lifecycle import end_tasks
from tenants import events


def divide(
    app_id: UUID, edits: Iterable[storage.Edit], cancelled: Mapping[int, int]
) -> Iterator[MapBatch]:
    """`cancelled` has each task's size, by its id."""
    for some in in_batches((edit, edit.size) for edit in sorted(edits)):
        yield _batch(app_id, [edit.task_id for edit in some], storage.as_document(some))
    for task_ids in in_batches(sorted(cancelled.items())):
        yield _batch(app_id, task_ids, "")


def _batch(app_id: UUID, ids: list[int], edits: str) -> MapBatch:
    return MapBatch(app_id=app_id, task_ids=ids, first_id=ids[0], last_id=ids[-1], edits=edits)


def carry_out(batch: MapBatch) -> None:
    """The caller holds the app's lock. It may be repeated."""
    if batch.edits:
        storage.update(batch.task_ids, batch.edits)
    else:
        end_tasks(
            app_id=batch.app_id,
            task_ids=batch.task_ids,
            status=Task.Status.CANCELLED,
            among=Task.WAITING,
        )


def unfinished(tenant_id: UUID) -> QuerySet[MapBatch]:
    return MapBatch.across_tenants.filter(app__tenant=tenant_id)


def finish(tenant_id: UUID) -> None:
    while do_next(unfinished(tenant_id)):
        pass


def do_next(batches: QuerySet[MapBatch]) -> bool:
    """False if there was none."""
    first = batches.order_by("pk").values_list("pk", "app_id").first()
    if first is None:
        return False
    batch_id, app_id = first
    with transaction.atomic():
        events.lock_apps([app_id])
        if batch := MapBatch.across_tenants.filter(pk=batch_id).first():
            carry_out(batch)
            batch.delete()
    return True


def settled(tasks: QuerySet[Task]) -> QuerySet[Task]:
    """Without the pending tasks that a batch may be about to change: their app was told it has."""
    reaching = MapBatch.across_tenants.filter(
        app=OuterRef("app"), first_id__lte=OuterRef("pk"), last_id__gte=OuterRef("pk")
    )
    return tasks.exclude(Exists(reaching), status=Task.Status.PENDING)
