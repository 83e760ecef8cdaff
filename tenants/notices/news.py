"""What becomes a notice. Only trusted accounts get any: see `tenants.mail`."""

from collections.abc import Callable
from time import monotonic
from typing import Any

from django.db import transaction
from django.db.models import Count, Exists, Max, OuterRef, QuerySet
from django.db.models.functions import Coalesce
from django.urls import reverse

from tenants import mail
from tenants.models import App, Event, Member, NoticeCursor, Tenant, User
from tenants.notices import topics
from tenants.notices.digests import MOST_LINES, Line, note

EVENTS_AT_A_TIME = 5000


def tell_of_sign_up(tenant: Tenant, owner: User) -> None:
    operators = User.objects.filter(is_operator=True, is_active=True).exclude(pk=owner.pk)
    page = reverse("console:tenant", args=[tenant.pk])
    note(operators, topics.SIGN_UPS, [Line(f"{owner.email} has signed up as “{tenant}”", page)])


def tell_of_decision(tenant: Tenant, *, was_approved: bool) -> None:
    members = list(_members(tenant))
    if tenant.approved:
        text = f"“{tenant}” is approved, and drones now fly its tasks"
    elif was_approved:
        text = f"An operator has suspended “{tenant}”, so its tasks do not fly"
    else:
        text = f"An operator has declined “{tenant}”, so its tasks do not fly"
        members = [member for member in members if mail.is_trusted(member.user)]
    note(members, topics.APPROVAL, [Line(text, reverse("apps"))])


def tell_of_webhook(app: App, line: Line) -> None:
    writers = [member for member in _members(app.tenant) if member.can_write]
    note(writers, topics.WEBHOOKS, [line], app=app)


def read_logs(seconds: float) -> None:
    """In random order, so that every app is reached even if the time never suffices for all."""
    deadline = monotonic() + seconds
    apps = App.across_tenants.filter(deleted_at=None).alias(read=Coalesce("notice_cursor__seq", 0))
    unread = Event.across_tenants.filter(app=OuterRef("pk"), seq__gt=OuterRef("read"))
    for app in apps.filter(Exists(unread)).select_related("tenant").order_by("?"):
        if monotonic() > deadline:
            return
        _read_log(app)


@transaction.atomic
def _read_log(app: App) -> None:
    NoticeCursor.across_tenants.get_or_create(app=app)
    cursor = NoticeCursor.across_tenants.select_for_update().get(app=app)
    unread = app.events.filter(seq__gt=cursor.seq)
    last = unread.order_by("seq").values("seq")[:EVENTS_AT_A_TIME].aggregate(last=Max("seq"))
    if last["last"] is None:
        return
    events = unread.filter(seq__lte=last["last"], type__in=list(_TOLD))
    if app.tenant.approved:
        for kind, count in events.values_list("type").annotate(Count("pk")):
            topic, word = _TOLD[kind]
            first = events.filter(type=kind).order_by("seq")[:MOST_LINES]
            lines = [word(app, event.data) for event in first]
            note(_members(app.tenant), topic, lines, app=app, count=count)
    cursor.seq = last["last"]
    cursor.save()


def _members(tenant: Tenant) -> QuerySet[Member]:
    return tenant.members.filter(user__is_active=True).select_related("user")


def _job_finished(app: App, data: dict[str, Any]) -> Line:
    counts = sorted(data["counts"].items(), key=lambda item: -item[1])
    ended = ", ".join(f"{count:,} {status}" for status, count in counts if count)
    page = reverse("job", args=[app.pk, data["job"]])
    name = data["name"] + (f", run {data['run']}" if data["run"] > 1 else "")
    how = "was cancelled" if data["status"] == "cancelled" else "has finished"
    return Line(f"The job “{name}” {how}: {ended}", page)


def _run_skipped(app: App, data: dict[str, Any]) -> Line:
    why = (
        "the last is unfinished" if data["reason"] == "unfinished" else "it could not start in time"
    )
    page = reverse("job", args=[app.pk, data["job"]])
    return Line(f"A run of the job “{data['name']}” was skipped, as {why}", page)


def _task_failed(app: App, data: dict[str, Any]) -> Line:
    return Line(f"The task “{data['key']}” failed: {data.get('reason', 'no reason was given')}")


def _task_expired(app: App, data: dict[str, Any]) -> Line:
    return Line(f"The task “{data['key']}” expired")


_TOLD: dict[str, tuple[topics.Topic, Callable[[App, dict[str, Any]], Line]]] = {
    "job.finished": (topics.JOBS, _job_finished),
    "job.skipped": (topics.SKIPS, _run_skipped),
    "task.failed": (topics.FAILURES, _task_failed),
    "task.expired": (topics.EXPIRIES, _task_expired),
}
