"""Starting the runs that calendars ask for.

A run is stored, and its calendar moved on, in one transaction under the lock on the tenant's maps.
So it happens once, however many workers try and wherever one of them dies.
"""

import math
from collections.abc import Iterator
from datetime import timedelta
from time import monotonic
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet, Subquery

from fleet.models import Region
from mobius_core import clock, local_time
from mobius_core.bulk import collector_paused
from mobius_core.problems import Problem
from scheduling.jobs.calendars import next_slot
from scheduling.jobs.changing import cancel_waiting
from scheduling.jobs.creating import store_tasks
from scheduling.jobs.recurrence import Recurrence, Slot
from scheduling.models import Calendar, Job, Task
from scheduling.tasks import validation
from scheduling.tasks.features import Spec, stored_specs
from scheduling.tasks.interest_map import writing_if_free
from scheduling.tasks.windows import within
from tenants import events

RETRY_AFTER = timedelta(minutes=1)
SKIPPED_BECAUSE = {
    "unfinished": "the run before it was unfinished",
    "missed": "it could not start before it was due",
}


def start_due_runs(seconds: float = math.inf) -> None:
    deadline = monotonic() + seconds
    for calendar in _due():
        if monotonic() > deadline:
            return
        # Other workers go on to the next calendar, and one that kills its worker stops no other.
        if _unclaimed().filter(pk=calendar.pk).update(retry_at=clock.now() + RETRY_AFTER):
            _run(calendar)


def _unclaimed() -> QuerySet[Calendar]:
    return Calendar.across_tenants.exclude(retry_at__gt=clock.now())


def _due() -> Iterator[Calendar]:
    now, live = clock.now(), _unclaimed().filter(app__deleted_at=None)
    for region in Region.objects.filter(pk__in=live.values("app__region"), archived_at=None):
        wall = now.astimezone(region.zone)
        has_come = Q(next_day__lt=wall.date()) | Q(next_day=wall.date(), at__lte=wall.time())
        found = live.filter(has_come, app__region=region).select_related("app__region")
        yield from (c for c in found.order_by("next_day", "at") if next_slot(c).start <= now)


@collector_paused()
def _run(seen: Calendar) -> None:
    stored = Calendar.across_tenants.filter(pk=seen.pk)
    with writing_if_free(seen.app) as is_free:
        if not is_free:
            stored.update(retry_at=None)  # the next look tries again
            return
        calendar, now = stored.select_related("app__region", "last_run").first(), clock.now()
        if calendar is None or next_slot(calendar).start > now:
            return
        recurrence, zone = Recurrence.of(calendar), calendar.app.region.zone
        slot = recurrence.last_by(now, zone)  # after an outage, only the latest is made up for
        if slot.day > calendar.next_day:  # by itself, since telling takes the app's lock
            missed = _skip(calendar, next_slot(calendar), "missed")
            stored.update(next_day=slot.day, retry_at=None, **missed)
            return
        try:
            outcome = _take_slot(calendar, slot)
        except ValidationError as error:
            cause = error.messages[0]
            stored.update(note=f"{_the_run(calendar, slot)} could not start. {cause}")
        else:
            stored.update(next_day=recurrence.first_after(now, zone).day, retry_at=None, **outcome)


@transaction.atomic
def _take_slot(calendar: Calendar, slot: Slot) -> dict[str, Any]:
    """Starts its run or skips it. Gives the calendar's new values."""
    last = calendar.last_run
    if slot.due and slot.due <= clock.now():
        return _skip(calendar, slot, "missed")
    if calendar.if_unfinished == Calendar.IfUnfinished.SKIP and last.status == Job.Status.OPEN:
        return _skip(calendar, slot, "unfinished")

    specs = [within(spec, slot.start, slot.due) for spec in _as_ordered(last)]
    outside = {index for index, _, _ in validation.places_outside(calendar.app.region, specs)}
    if len(outside) == len(specs):
        raise Problem("None of its tasks is left in the region.")
    job = calendar.app.jobs.create(
        name=last.name,
        survey=last.survey,
        series=last.series,
        run=last.run + 1,
        created_at=clock.now(),
    )
    inside = [spec for index, spec in enumerate(specs) if index not in outside]
    store_tasks(job, inside, leaving=last.tasks.filter(status__in=Task.WAITING).count())
    cancel_waiting(last)
    events.append(job.app_id, [("job.started", {"job": job.pk, "name": job.name, "run": job.run})])
    note = f"Run {job.run} and later ones leave out {len(outside):,} now outside the region."
    return {"last_run": job, "note": note if outside else ""}


def _as_ordered(job: Job) -> list[Spec]:
    """Its tasks as they are now, but for keys that were added later, such as a survey's gaps."""
    tasks = job.tasks.order_by("pk")
    ordered_at = Subquery(tasks.values("created_at")[:1])
    keys = list(tasks.filter(created_at=ordered_at).values_list("key", flat=True))
    current = {spec.key: spec for spec, _ in stored_specs(tasks.filter(superseded=False))}
    return [current[key] for key in dict.fromkeys(keys) if key in current]


def _skip(calendar: Calendar, slot: Slot, reason: str) -> dict[str, Any]:
    last = calendar.last_run
    data = {"job": last.pk, "name": last.name, "at": events.wire_time(slot.start), "reason": reason}
    events.append(calendar.app_id, [("job.skipped", data)])
    the_run = _the_run(calendar, slot)
    if calendar.note.startswith(the_run):  # it says what kept the run from starting
        return {}
    return {"note": f"{the_run} was skipped: {SKIPPED_BECAUSE[reason]}."}


def _the_run(calendar: Calendar, slot: Slot) -> str:
    return f"The run of {local_time.minute(slot.start, calendar.app.region.zone)}"
