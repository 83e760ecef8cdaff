"""What one can be told of by mail, and how soon each user wants it."""

from dataclasses import dataclass

from django.db import models

from tenants.models import Member, User


class Pace(models.TextChoices):
    AT_ONCE = "at_once", "At once"
    HOURLY = "hourly", "Hourly digest"
    DAILY = "daily", "Daily digest"
    NEVER = "never", "Never"


@dataclass(frozen=True)
class Topic:
    name: str  # stored
    label: str
    default: Pace
    one: str = ""  # a digest's heading
    many: str = ""
    paces: tuple[Pace, ...] = tuple(Pace)

    def pace_of(self, reader: Member | User) -> Pace:
        return Pace(reader.mail_paces.get(self.name, self.default))

    def heading(self, count: int) -> str:
        return self.one if count == 1 else self.many.format(f"{count:,}")


APPROVAL = Topic(
    "approval",
    "An operator approves or suspends the tenant",
    Pace.AT_ONCE,
    "an operator has decided",
    "operators have decided {} times",
)
JOBS = Topic("jobs", "A job finishes", Pace.AT_ONCE, "a job has finished", "{} jobs have finished")
FAILURES = Topic("failures", "Tasks fail", Pace.HOURLY, "a task failed", "{} tasks failed")
EXPIRIES = Topic("expiries", "Tasks expire", Pace.DAILY, "a task expired", "{} tasks expired")
WEBHOOKS = Topic(
    "webhooks",
    "A webhook stops or misses events",
    Pace.AT_ONCE,
    "a webhook needs attention",
    "webhooks need attention",
)
SIGN_UPS = Topic(
    "sign_ups",
    "A new tenant awaits approval",
    Pace.AT_ONCE,
    "a new tenant awaits approval",
    "{} new tenants await approval",
)
MATTERS = Topic(
    "matters", "A serious matter needs attention", Pace.NEVER, paces=(Pace.AT_ONCE, Pace.NEVER)
)

FOR_MEMBERS = (APPROVAL, JOBS, FAILURES, EXPIRIES, WEBHOOKS)
FOR_OPERATORS = (SIGN_UPS, MATTERS)
BY_NAME = {topic.name: topic for topic in (*FOR_OPERATORS, *FOR_MEMBERS)}
