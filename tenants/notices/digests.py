"""A user's notices wait until one of them is due, and then all go in one letter.

The times are real ones, also in a demo: they spare a person's inbox.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from typing import NamedTuple

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.text import Truncator

from tenants.models import App, Member, Notice, User
from tenants.notices import outbox
from tenants.notices.topics import BY_NAME, Pace, Topic

WAITS = {Pace.AT_ONCE: timedelta(), Pace.HOURLY: timedelta(hours=1), Pace.DAILY: timedelta(days=1)}
LEAST_GAP = timedelta(minutes=1)  # between two digests to one user
MOST_LINES = 10  # of one notice; the rest are only counted
LINE_LENGTH = 300
USERS_AT_A_TIME = 200


class Line(NamedTuple):
    text: str
    path: str = ""  # of a page that says more


@transaction.atomic
def note(
    readers: Iterable[Member | User],
    topic: Topic,
    lines: Sequence[Line],
    *,
    app: App | None = None,
    count: int = 1,
) -> None:
    """`lines` tell of the first few of `count` things. A reader that is a user is an operator."""
    lines = [Line(Truncator(" ".join(text.split())).chars(LINE_LENGTH), to) for text, to in lines]
    for reader in readers:
        if (pace := topic.pace_of(reader)) == Pace.NEVER:
            continue
        whose = _whose(reader) | {"app": app, "topic": topic.name}
        # One that is locked is going into a letter.
        waiting = Notice.across_tenants.filter(**whose).select_for_update(skip_locked=True)
        notice = waiting.first() or Notice(**whose, due_at=timezone.now() + WAITS[pace])
        notice.count += count
        notice.lines = [*notice.lines, *lines][:MOST_LINES]
        notice.save()


@transaction.atomic
def choose_paces(*, reader: Member | User, paces: Mapping[Topic, Pace]) -> None:
    """They also hold for the notices that wait."""
    changed = {topic: pace for topic, pace in paces.items() if pace != topic.pace_of(reader)}
    reader.mail_paces |= {topic.name: pace for topic, pace in changed.items()}
    reader.save(update_fields=["mail_paces"])
    for topic, pace in changed.items():
        waiting = Notice.across_tenants.filter(**_whose(reader), topic=topic.name)
        if pace == Pace.NEVER:
            waiting.delete()
        else:
            waiting.update(due_at=timezone.now() + WAITS[pace])


def write_due() -> None:
    for user in _users_due()[:USERS_AT_A_TIME]:
        _write(user)


def _whose(reader: Member | User) -> dict[str, int | None]:
    if isinstance(reader, Member):
        return {"user_id": reader.user_id, "member_id": reader.pk}
    return {"user_id": reader.pk, "member_id": None}


def _users_due() -> QuerySet[User]:
    now = timezone.now()
    due = Notice.across_tenants.filter(user=OuterRef("pk"), due_at__lte=now)
    rested = Q(last_digest_at=None) | Q(last_digest_at__lte=now - LEAST_GAP)
    return User.objects.filter(rested, Exists(due)).order_by("last_digest_at")


@transaction.atomic
def _write(user: User) -> None:
    if not _users_due().filter(pk=user.pk).update(last_digest_at=timezone.now()):
        return  # another worker has
    taken = list(user.notices.select_for_update(of=["self"]).select_related("app__tenant"))
    user.notices.filter(pk__in=[notice.pk for notice in taken]).delete()
    notices = [notice for notice in taken if not (notice.app and notice.app.deleted_at)]
    if notices:
        notices.sort(key=lambda notice: (list(BY_NAME).index(notice.topic), notice.pk))
        subject = _summary(notices[0]) + (", and more" if notices[1:] else "")
        outbox.post(user=user, subject=subject, body="\n\n".join(map(_section, notices)))


def _summary(notice: Notice) -> str:
    if notice.count == 1:
        return Line(*notice.lines[0]).text
    return BY_NAME[notice.topic].heading.format(f"{notice.count:,}")


def _section(notice: Notice) -> str:
    rows = [f"{notice.app} ({notice.app.tenant})"] if notice.app else []
    if notice.count > 1:
        rows.append(f"{_summary(notice)}:")
    for text, path in notice.lines:
        rows.append(f"- {text}")
        rows += [f"  {settings.MOBIUS_URL}{path}"] if path else []
    if more := notice.count - len(notice.lines):
        rows.append(f"- and {more:,} more")
    if notice.app and (status := BY_NAME[notice.topic].task_status):
        tasks = reverse("app_tasks", args=[notice.app.pk], query={"status": status})
        rows.append(f"{settings.MOBIUS_URL}{tasks}")
    return "\n".join(rows)
