"""An app's interest map: its open tasks outside jobs. A change is made whole, or refused whole."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.db import connection, transaction
from django.db.models import QuerySet

from mobius_core.bulk import collector_paused, in_parts
from mobius_core.problems import Problem
from scheduling.models import Reaction, Task
from scheduling.tasks import batches, validation
from scheduling.tasks.features import Feature, as_feature, stored_specs
from scheduling.tasks.lifecycle import end_tasks
from scheduling.tasks.revision import MapChange as MapChange
from scheduling.tasks.revision import lock_maps, read_present, revise
from tenants import events
from tenants.models import App

TOO_LATE = "This task has started or ended, so it can no longer be changed."
FEW_KEYS = 1000  # past this, reading all of an app's open tasks is quicker than looking each up


def tasks_of(app: App) -> QuerySet[Task]:
    """Those that are in the map, or once were."""
    return app.tasks.filter(job=None)


def read(app: App) -> Iterable[Feature]:
    """Go through it inside `reading`."""
    parts = in_parts(tasks_of(app).filter(status__in=Task.OPEN))
    return (as_feature(spec) for part in parts for spec, _ in stored_specs(part))


@contextmanager
def reading(app: App) -> Iterator[None]:
    """A transaction that sees the map at one moment, with no change half made. It locks nothing."""
    is_outermost = not connection.in_atomic_block
    while True:
        with transaction.atomic(), connection.cursor() as cursor:
            if is_outermost:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            if not batches.unfinished(app.tenant_id).filter(app=app).exists():
                yield
                return
        batches.finish(app.tenant_id)


@contextmanager
def writing(app: App) -> Iterator[None]:
    """A transaction under `lock_maps`. The batches of any change are done before it and after."""
    is_written = False
    while not is_written:
        with transaction.atomic():
            lock_maps(app)
            if not batches.unfinished(app.tenant_id).exists():
                yield
                is_written = True
        batches.finish(app.tenant_id)


@contextmanager
def writing_if_free(app: App) -> Iterator[bool]:
    """As `writing`, for a worker that all tenants share. It gives False where that would wait."""
    with transaction.atomic():
        is_free = lock_maps(app, wait=False) and not batches.unfinished(app.tenant_id).exists()
        yield is_free
    if is_free:
        batches.finish(app.tenant_id)


def open_keys(app: App, keys: Sequence[str]) -> set[str]:
    """Those of `keys` that have an open task."""
    tasks = _at_least(app, keys).filter(status__in=Task.OPEN)
    return set(tasks.values_list("key", flat=True)) & set(keys)


@collector_paused()
def replace(*, app: App, features: Any, seen: int | None = None) -> MapChange:
    """Make `features` the whole map: any other open task is cancelled."""
    validation.check_seen(seen)
    specs = validation.read_features(app, features)
    with writing(app):
        present, wanted = read_present(app, app.tasks.all()), {spec.key for spec in specs}
        change = revise(present, specs, [key for key in present.ids if key not in wanted], seen)
        change.not_open.clear()  # they ended meanwhile, and no one had named them
        _forget_old_map(app, seen)
        return change


@collector_paused()
def patch(*, app: App, features: Any = (), cancel: Any = (), seen: int | None = None) -> MapChange:
    """Add or change `features`, and cancel the keys in `cancel`."""
    validation.check_seen(seen)
    specs = validation.read_features(app, features)
    unwanted = validation.read_cancelled_keys(cancel, specs)
    keys = [*(spec.key for spec in specs), *unwanted]
    with writing(app):
        return revise(read_present(app, _at_least(app, keys)), specs, unwanted, seen)


def change_task(*, task: Task, feature: Feature) -> None:
    """Unlike a patch, this never asks for an ended task again."""
    app = task.app
    with writing(app):
        _lock_waiting(task)
        specs = validation.read_features(app, [feature | {"id": task.key}])
        revise(read_present(app, app.tasks.filter(pk=task.pk), task.job_id), specs, [], None)


@transaction.atomic
def cancel_task(*, task: Task) -> None:
    """It may be repeated."""
    _lock_waiting(task, Task.Status.CANCELLED)
    end_tasks(app_id=task.app_id, task_ids=[task.pk], status=Task.Status.CANCELLED)


def _lock_waiting(task: Task, *or_else: str) -> None:
    events.lock_apps([task.app_id])
    if not task.app.tasks.filter(pk=task.pk, status__in=[*Task.WAITING, *or_else]).exists():
        raise Problem(TOO_LATE, "too_late")


def _at_least(app: App, keys: Sequence[str]) -> QuerySet[Task]:
    return tasks_of(app).filter(key__in=keys) if len(keys) <= FEW_KEYS else tasks_of(app)


def _forget_old_map(app: App, seen: int | None) -> None:
    """A reaction must not bring back finished tasks of the map that was replaced."""
    last = events.last_seq(app.pk)
    upto = last if seen is None else min(seen, last)
    repeating = Reaction.across_tenants.filter(app=app, kind__in=Reaction.REPEATING)
    repeating.filter(cursor__lt=upto).update(cursor=upto)
