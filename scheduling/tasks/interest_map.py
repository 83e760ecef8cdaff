"""An app's interest map is its open tasks. Each change is made whole, or refused whole."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.db.models import QuerySet

from scheduling.models import Reaction, Task
from scheduling.tasks import storage, validation
from scheduling.tasks.features import Feature, Spec, as_feature, stored_specs
from scheduling.tasks.lifecycle import end_tasks
from tenants import events
from tenants.bulk import collector_paused, id_in
from tenants.models import App, Tenant
from tenants.problems import Problem
from tenants.strict_json import is_same

TOO_LATE = "This task has started or ended, so it can no longer be changed."
FEW_KEYS = 1000  # past this, reading all of an app's open tasks is quicker than looking each up


@dataclass
class MapChange:
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    cancelled: int = 0
    too_late: list[str] = field(default_factory=list)  # a drone has begun them
    already_completed: list[str] = field(default_factory=list)  # after the event `seen`
    not_open: list[str] = field(default_factory=list)  # were to be cancelled


class _OpenTask(NamedTuple):
    id: int
    status: str


def read(app: App) -> Iterable[Feature]:
    tasks = app.tasks.filter(status__in=Task.OPEN).order_by("pk")
    return (as_feature(spec) for spec, _ in stored_specs(tasks))


def open_keys(app: App, keys: Sequence[str]) -> set[str]:
    """Those of `keys` that have an open task."""
    tasks = _at_least(app, keys).filter(status__in=Task.OPEN)
    return set(tasks.values_list("key", flat=True)) & set(keys)


@collector_paused()
def replace(*, app: App, features: Any, seen: int | None = None) -> MapChange:
    """Make `features` the whole map: any other open task is cancelled."""
    validation.check_seen(seen)
    specs = validation.read_features(app, features)
    with transaction.atomic():
        events.lock_apps([app.pk])
        present = _open_tasks(app.tasks.all())
        wanted = {spec.key for spec in specs}
        _forget_old_map(app, seen)
        return _apply(app, present, specs, [key for key in present if key not in wanted], seen)


@collector_paused()
def patch(*, app: App, features: Any = (), cancel: Any = (), seen: int | None = None) -> MapChange:
    """Add or change `features`, and cancel the keys in `cancel`."""
    validation.check_seen(seen)
    specs = validation.read_features(app, features)
    unwanted = validation.read_cancelled_keys(cancel, specs)
    keys = [*(spec.key for spec in specs), *unwanted]
    with transaction.atomic():
        events.lock_apps([app.pk])
        return _apply(app, _open_tasks(_at_least(app, keys)), specs, unwanted, seen)


@transaction.atomic
def change_task(*, task: Task, feature: Feature) -> None:
    """Unlike a patch, this never asks for an ended task again."""
    _lock_waiting(task)
    patch(app=task.app, features=[feature | {"id": task.key}])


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
    return app.tasks.filter(key__in=keys) if len(keys) <= FEW_KEYS else app.tasks.all()


def _open_tasks(tasks: QuerySet[Task]) -> dict[str, _OpenTask]:
    rows = tasks.filter(status__in=Task.OPEN).values_list("key", "pk", "status")
    return {key: _OpenTask(task_id, status) for key, task_id, status in rows}


def _specs_of(task_ids: list[int]) -> dict[str, Spec]:
    if not task_ids:
        return {}
    tasks = Task.across_tenants.filter(id_in(task_ids))
    return {spec.key: spec for spec, _ in stored_specs(tasks)}


def _apply(
    app: App,
    present: dict[str, _OpenTask],
    specs: Sequence[Spec],
    unwanted: Sequence[str],
    seen: int | None,
) -> MapChange:
    change, new, edits, cancelled = MapChange(), [], [], []
    completed = _completed_after(app, seen)
    stored = _specs_of([present[spec.key].id for spec in specs if spec.key in present])
    for spec in specs:
        task = present.get(spec.key)
        if task is None and spec.key in completed:
            change.already_completed.append(spec.key)
        elif task is None:
            new.append(spec)
        elif _is_unchanged(stored[spec.key], spec):
            change.unchanged += 1
        elif task.status not in Task.WAITING:
            change.too_late.append(spec.key)
        else:
            edits.append((task.id, spec, not spec.is_same_flight(stored[spec.key])))
    for key in unwanted:
        if key not in present:
            change.not_open.append(key)
        elif present[key].status not in Task.WAITING:
            change.too_late.append(key)
        else:
            cancelled.append(present[key].id)

    _check_quota(app, growth=len(new) - len(cancelled))
    if cancelled:
        end_tasks(app_id=app.pk, task_ids=cancelled, status=Task.Status.CANCELLED)
    storage.update(edits)
    storage.insert(app.pk, new)
    change.added, change.changed, change.cancelled = len(new), len(edits), len(cancelled)
    return change


def _is_unchanged(old: Spec, new: Spec) -> bool:
    same_terms = old.is_same_flight(new) and old.priority == new.priority
    return same_terms and is_same(old.properties, new.properties)


def _completed_after(app: App, seen: int | None) -> set[str]:
    if seen is None:
        return set()
    completed = app.tasks.filter(ended_seq__gt=seen, status=Task.Status.COMPLETED)
    return set(completed.values_list("key", flat=True))


def _check_quota(app: App, growth: int) -> None:
    if growth <= 0:
        return
    # Two apps of a tenant must not both take the last room. This lock is always taken last.
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [app.tenant_id.int >> 65])
    tenant = Tenant.objects.get(pk=app.tenant_id)
    total = Task.objects.of(tenant).filter(status__in=Task.OPEN).count() + growth
    if total > tenant.max_open_tasks:
        message = (
            f"This would make {total:,} open tasks, and the tenant's quota is "
            f"{tenant.max_open_tasks:,}. Cancel some, or ask an operator to raise it."
        )
        raise Problem(message, "quota_exceeded")


def _forget_old_map(app: App, seen: int | None) -> None:
    """A reaction must not bring back finished tasks of the map that was replaced."""
    last = events.last_seq(app.pk)
    upto = last if seen is None else min(seen, last)
    repeating = Reaction.across_tenants.filter(app=app, kind__in=Reaction.REPEATING)
    repeating.filter(cursor__lt=upto).update(cursor=upto)
