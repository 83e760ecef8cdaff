"""From the open tasks that an app has to those that it wants.

Rounds and reports wait for the app's lock, so the slow work comes before it is taken: comparing,
and storing new tasks, which no one else sees until the commit. Only writers of maps open tasks or
change their specs, and they take turns under a lock of their own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from django.db import connection
from django.db.models import QuerySet

from scheduling.models import Task
from scheduling.tasks import storage
from scheduling.tasks.features import Spec, stored_specs
from scheduling.tasks.lifecycle import end_tasks
from tenants import events
from tenants.bulk import id_in
from tenants.models import App, Tenant
from tenants.problems import Problem
from tenants.strict_json import is_same


@dataclass
class MapChange:
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    cancelled: int = 0
    too_late: list[str] = field(default_factory=list)  # a drone has begun them
    already_completed: list[str] = field(default_factory=list)  # after the event `seen`
    not_open: list[str] = field(default_factory=list)  # were to be cancelled


@dataclass(frozen=True)
class Present:
    """Open tasks, as they were at some moment after the event `seq`."""

    app: App
    seq: int
    ids: dict[str, int]  # by key


def lock_maps(app: App, *, wait: bool = True) -> bool:
    """Take it before the app's lock. It covers all of the tenant's apps, which share a quota."""
    function = "pg_advisory_xact_lock" if wait else "pg_try_advisory_xact_lock"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s)", [app.tenant_id.int >> 65])
        return wait or bool(cursor.fetchone()[0])


def read_present(app: App, tasks: QuerySet[Task]) -> Present:
    """The caller holds `lock_maps`, from here until after `revise`."""
    seq = events.last_seq(app.pk)
    return Present(app, seq, dict(tasks.filter(status__in=Task.OPEN).values_list("key", "pk")))


def revise(
    present: Present, specs: Sequence[Spec], unwanted: Sequence[str], seen: int | None
) -> MapChange:
    """The outcome is what it would be had everything happened under the app's lock."""
    app, change = present.app, MapChange()
    known = [spec for spec in specs if spec.key in present.ids]
    edits = _edits(present, known)
    new = _not_yet_served(app, [s for s in specs if s.key not in present.ids], seen, change)
    if new:
        _check_quota(app, growth=len(new) - len((present.ids.keys() & unwanted) - _begun(app)))
    storage.insert(app.pk, new)

    events.lock_apps([app.pk])
    ended, begun = _ended_since(present), _begun(app)
    again = _not_yet_served(app, [spec for spec in known if spec.key in ended], seen, change)
    storage.insert(app.pk, again)
    change.added = len(new) + len(again)
    change.unchanged = sum(spec.key not in ended and spec.key not in edits for spec in known)
    change.too_late = [key for key in (*edits, *unwanted) if key in begun]
    change.not_open = [key for key in unwanted if key not in present.ids or key in ended]

    closed = ended | begun
    if ids := [present.ids[key] for key in unwanted if key in present.ids and key not in closed]:
        change.cancelled = end_tasks(app_id=app.pk, task_ids=ids, status=Task.Status.CANCELLED)
    changes = [edit for key, edit in edits.items() if key not in closed]
    storage.update(changes)
    change.changed = len(changes)
    return change


def _edits(present: Present, specs: Sequence[Spec]) -> dict[str, storage.Edit]:
    """By key, for those of `specs` that differ from their stored task."""
    if not specs:
        return {}
    tasks = Task.across_tenants.filter(id_in(present.ids[spec.key] for spec in specs))
    stored = {spec.key: spec for spec, _ in stored_specs(tasks)}
    return {
        spec.key: (present.ids[spec.key], spec, not spec.is_same_flight(stored[spec.key]))
        for spec in specs
        if not _is_unchanged(stored[spec.key], spec)
    }


def _is_unchanged(old: Spec, new: Spec) -> bool:
    same_terms = old.is_same_flight(new) and old.priority == new.priority
    return same_terms and is_same(old.properties, new.properties)


def _not_yet_served(app: App, specs: list[Spec], seen: int | None, change: MapChange) -> list[Spec]:
    """Those that were completed after the event `seen` are noted in `change` instead."""
    if seen is None or not specs:
        return specs
    tasks = app.tasks.filter(ended_seq__gt=seen, status=Task.Status.COMPLETED)
    completed = set(tasks.values_list("key", flat=True))
    change.already_completed += [spec.key for spec in specs if spec.key in completed]
    return [spec for spec in specs if spec.key not in completed]


def _begun(app: App) -> set[str]:
    return set(app.tasks.filter(status=Task.Status.IN_PROGRESS).values_list("key", flat=True))


def _ended_since(present: Present) -> set[str]:
    ended = present.app.tasks.filter(ended_seq__gt=present.seq).values_list("key", "pk")
    return {key for key, task_id in ended if present.ids.get(key) == task_id}


def _check_quota(app: App, growth: int) -> None:
    if growth <= 0:
        return
    tenant = Tenant.objects.get(pk=app.tenant_id)
    total = Task.objects.of(tenant).filter(status__in=Task.OPEN).count() + growth
    if total > tenant.max_open_tasks:
        message = (
            f"This would make {total:,} open tasks, and the tenant's quota is "
            f"{tenant.max_open_tasks:,}. Cancel some, or ask an operator to raise it."
        )
        raise Problem(message, "quota_exceeded")
