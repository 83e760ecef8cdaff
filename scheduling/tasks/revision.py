"""From the open tasks that an app has to those that it wants.

Rounds and reports wait for the app's lock, so the slow work comes before it is taken: comparing,
and storing new tasks and `batches`, which no one else sees until the commit. Only writers of maps
open tasks or change their specs, and they take turns under a lock of their own.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from django.db import connection
from django.db.models import QuerySet

from mobius_core.bulk import id_in, in_batches
from mobius_core.strict_json import is_same
from scheduling.models import MapBatch, Task
from scheduling.tasks import batches, quotas, storage
from scheduling.tasks.features import Spec, stored_specs
from tenants import events
from tenants.models import App

FEW_BATCHES = 2  # are carried out at once: one of edits and one of cancellations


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
    job_id: int | None  # None for those of the interest map
    seq: int
    ids: dict[str, int]  # by key
    sizes: dict[str, int]
    begun: set[str]


def lock_maps(app: App, *, wait: bool = True) -> bool:
    """Take it before the app's lock. It covers all of the tenant's apps, which share a quota."""
    function = "pg_advisory_xact_lock" if wait else "pg_try_advisory_xact_lock"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s)", [app.tenant_id.int >> 65])
        return wait or bool(cursor.fetchone()[0])


def read_present(app: App, tasks: QuerySet[Task], job_id: int | None = None) -> Present:
    """The caller holds `lock_maps`, from here until after `revise`, and has no batch left over."""
    present = Present(app, job_id, events.last_seq(app.pk), {}, {}, set())
    tasks = tasks.filter(job=job_id, status__in=Task.OPEN)
    for key, task_id, size, status in tasks.values_list("key", "pk", "size", "status"):
        present.ids[key], present.sizes[key] = task_id, size
        if status == Task.Status.IN_PROGRESS:
            present.begun.add(key)
    return present


def revise(
    present: Present,
    specs: Sequence[Spec],
    unwanted: Sequence[str],
    seen: int | None,
    when_locked: Callable[[], None] = lambda: None,
) -> MapChange:
    """Once its batches are done, the outcome is as if all had happened under the app's lock."""
    app, change = present.app, MapChange()
    known = {spec.key: spec for spec in specs if spec.key in present.ids}
    edits = dict(_edits(present, known))
    new = _not_yet_served(app, [s for s in specs if s.key not in present.ids], seen, change)
    leaving = present.ids.keys() & unwanted
    quotas.check(
        app,
        more_tasks=len(new) - len(leaving - present.begun),
        more_size=sum(map(quotas.size_of, new)) + sum(edit.growth for edit in edits.values()),
    )
    storage.insert(app.pk, new, present.job_id)
    touched = edits.keys() | leaving
    is_put_off = _put_off(_divide(present, edits, leaving, touched - present.begun))

    events.lock_apps([app.pk])
    when_locked()
    ended, begun, scheduled = _read_progress(present)
    # A drone may begin a scheduled task at any moment, so those are never put off.
    now = scheduled | present.begun if is_put_off else touched
    for batch in _divide(present, edits, leaving, now):
        batches.carry_out(batch)
    again = _not_yet_served(app, [known[k] for k in sorted(ended & known.keys())], seen, change)
    storage.insert(app.pk, again, present.job_id)

    closed = ended | begun
    change.added = len(new) + len(again)
    change.changed = len(edits) - sum(key in edits for key in closed)
    change.unchanged = len(known) - len(edits) - sum(k in known and k not in edits for k in ended)
    change.cancelled = len(leaving) - len(leaving & closed)
    change.too_late = [key for key in (*edits, *unwanted) if key in begun] if begun else []
    change.not_open = [key for key in unwanted if key not in leaving or key in ended]
    return change


def _divide(
    present: Present, edits: dict[str, storage.Edit], leaving: set[str], keys: Collection[str]
) -> Iterator[MapBatch]:
    cancelled = {present.ids[key]: present.sizes[key] for key in keys if key in leaving}
    return batches.divide(present.app.pk, (edits[key] for key in keys if key in edits), cancelled)


def _put_off(work: Iterator[MapBatch]) -> bool:
    """Stores the batches, unless they are few."""
    first = list(islice(work, FEW_BATCHES + 1))
    if len(first) <= FEW_BATCHES:
        return False
    for batch in chain(first, work):
        batch.save()
    return True


def _edits(present: Present, specs: dict[str, Spec]) -> Iterator[tuple[str, storage.Edit]]:
    """By key, for those of `specs` that differ from their stored task."""
    for keys in in_batches(((key, present.sizes[key]) for key in specs), times=4):
        tasks = Task.across_tenants.filter(id_in(present.ids[key] for key in keys))
        stored = {spec.key: spec for spec, _ in stored_specs(tasks)}
        for key in keys:
            old, new = stored[key], specs[key]
            same_flight = old.is_same_flight(new)
            same_properties = is_same(old.properties, new.properties)
            if same_flight and same_properties and old.priority == new.priority:
                continue
            same_size = same_properties and len(old.sensors) == len(new.sensors)
            growth = 0 if same_size else quotas.size_of(new) - quotas.size_of(old)
            size = present.sizes[key] + max(growth, 0)
            yield key, storage.Edit(present.ids[key], new, not same_flight, size, growth)


def _not_yet_served(app: App, specs: list[Spec], seen: int | None, change: MapChange) -> list[Spec]:
    """Those that were completed after the event `seen` are noted in `change` instead."""
    if seen is None or not specs:
        return specs
    tasks = app.tasks.filter(job=None, ended_seq__gt=seen, status=Task.Status.COMPLETED)
    completed = set(tasks.values_list("key", flat=True))
    change.already_completed += [spec.key for spec in specs if spec.key in completed]
    return [spec for spec in specs if spec.key not in completed]


def _read_progress(present: Present) -> tuple[set[str], set[str], set[str]]:
    """The keys of `present` that have ended since, that have begun, and that are scheduled."""
    tasks = present.app.tasks.values_list("key", "pk", "status")
    assigned = tasks.filter(status__in=[Task.Status.SCHEDULED, Task.Status.IN_PROGRESS])
    keys: dict[str, set[str]] = defaultdict(set)
    for key, task_id, status in assigned.union(tasks.filter(ended_seq__gt=present.seq), all=True):
        if present.ids.get(key) == task_id:
            keys[status if status in Task.OPEN else "ended"].add(key)
    return keys["ended"], keys[Task.Status.IN_PROGRESS], keys[Task.Status.SCHEDULED]
