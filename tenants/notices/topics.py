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
    heading: str = ""  # over several, with a place for their number
    task_status: str = ""  # of the tasks that it tells of
    paces: tuple[Pace, ...] = tuple(Pace)

    def pace_of(self, reader: Member | User) -> Pace:
        return Pace(reader.mail_paces.get(self.name, self.default))


APPROVAL = Topic("approval", "Approval", Pace.AT_ONCE, "{} decisions of operators")
JOBS = Topic("jobs", "Finished jobs", Pace.AT_ONCE, "{} jobs have finished")
SKIPS = Topic("skips", "Skipped runs", Pace.AT_ONCE, "{} runs of jobs were skipped")
FAILURES = Topic("failures", "Failed tasks", Pace.HOURLY, "{} tasks failed", "failed")
EXPIRIES = Topic("expiries", "Expired tasks", Pace.DAILY, "{} tasks expired", "expired")
WEBHOOKS = Topic("webhooks", "Webhook trouble", Pace.AT_ONCE, "{} warnings about webhooks")
SIGN_UPS = Topic("sign_ups", "New tenants", Pace.AT_ONCE, "{} tenants have signed up")
MATTERS = Topic("matters", "Serious matters", Pace.NEVER, paces=(Pace.AT_ONCE, Pace.NEVER))

FOR_MEMBERS = (APPROVAL, JOBS, SKIPS, FAILURES, EXPIRIES, WEBHOOKS)
FOR_OPERATORS = (SIGN_UPS, MATTERS)
BY_NAME = {topic.name: topic for topic in (*FOR_OPERATORS, *FOR_MEMBERS)}
