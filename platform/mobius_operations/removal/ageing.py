"""Retention of tenants' data. Each function gives the number that it erased."""

from datetime import datetime

from django.db.models import Q, QuerySet

from mobius_operations.removal import erasing
from scheduling.models import Job, Reaction, ResultFile, Task
from tenants import events
from tenants.models import App


def erase_old_files(before: datetime) -> int:
    return sum(erasing.erase_files(ResultFile.across_tenants.filter(task__ended_at__lt=before)))


def erase_old_tasks(before: datetime) -> int:
    return sum(sum(erasing.erase_tasks(_old_tasks(app, before))) for app in _apps())


def erase_old_jobs(before: datetime) -> int:
    """Once their tasks are gone."""
    return sum(sum(erasing.erase_empty_jobs(_old_jobs(app, before))) for app in _apps())


def erase_old_events(before: datetime) -> int:
    return sum(_trim_log(app, before) for app in _apps())


def _apps() -> QuerySet[App]:
    return App.across_tenants.filter(deleted_at=None)


def _old_jobs(app: App, before: datetime) -> QuerySet[Job]:
    """But for those that a calendar will copy."""
    return app.jobs.filter(finished_at__lt=before).exclude(pk__in=app.calendars.values("last_run"))


def _old_tasks(app: App, before: datetime) -> QuerySet[Task]:
    """But for those that the app's reaction has yet to ask for again. A job's go together."""
    old = app.tasks.filter(Q(job=None) | Q(job__in=_old_jobs(app, before)), ended_at__lt=before)
    reaction = Reaction.across_tenants.filter(app=app).exclude(kind=Reaction.Kind.ONCE).first()
    return old.exclude(job=None, ended_seq__gt=reaction.cursor) if reaction else old


def _trim_log(app: App, before: datetime) -> int:
    """From its start, so that what is left has no gap. The last event stays, for its `seq`."""
    last_seq = events.last_seq(app.pk)
    kept = app.events.filter(Q(time__gte=before) | Q(seq__gte=last_seq))
    first_kept = kept.order_by("seq").values_list("seq", flat=True).first() or 0
    return sum(erasing.erase_rows(app.events.filter(seq__lt=first_kept), "seq"))
