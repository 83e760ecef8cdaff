"""Making a job recur, and stopping that. All runs of a series share its calendar."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any
from uuid import UUID

from mobius_core import clock
from mobius_core.problems import Problem
from scheduling.jobs.recurrence import Recurrence, Slot
from scheduling.models import Calendar, Job
from scheduling.tasks.interest_map import writing
from tenants.events import wire_time

MAX_CALENDARS = 100  # for an app


def calendars_of(jobs: Sequence[Job]) -> dict[UUID, Calendar]:
    """By series."""
    found = Calendar.across_tenants.filter(
        app__in={job.app_id for job in jobs}, last_run__series__in={job.series for job in jobs}
    )
    related = found.select_related("last_run", "app__region").defer("last_run__survey")
    return {calendar.last_run.series: calendar for calendar in related}


def calendar_of(job: Job) -> Calendar | None:
    return calendars_of([job]).get(job.series)


def next_slot(calendar: Calendar) -> Slot:
    return Recurrence.of(calendar).slot(calendar.next_day, calendar.app.region.zone)


def to_wire(calendar: Calendar) -> dict[str, Any]:
    return Recurrence.of(calendar).to_wire() | {
        "time_zone": calendar.app.region.time_zone,
        "next_run_at": wire_time(next_slot(calendar).start),
        "note": calendar.note,
    }


def set_calendar(*, job: Job, recurrence: Recurrence, after: datetime | None = None) -> None:
    """The next run is the first after now, or `after`. With the same start, it stays as it was."""
    app = job.app
    with writing(app):
        old = calendar_of(job)
        if old is None and app.calendars.count() >= MAX_CALENDARS:
            message = f"An app can have {MAX_CALENDARS} jobs that recur. Stop one first."
            raise Problem(message, "quota_exceeded")
        values = asdict(recurrence)
        if old is None or (old.days, old.at) != (recurrence.days, recurrence.at):
            first = recurrence.first_after(after or clock.now(), app.region.zone)
            values |= {"next_day": first.day, "note": "", "retry_at": None}
        if old:
            app.calendars.filter(pk=old.pk).update(**values)
        else:
            app.calendars.create(last_run=job.runs.latest("run"), **values)


def stop_calendar(*, job: Job) -> None:
    """Runs that have begun go on."""
    with writing(job.app):
        job.app.calendars.filter(last_run__series=job.series).delete()
