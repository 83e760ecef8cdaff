"""Whether each region's rounds go on, judged from the database alone."""

from dataclasses import dataclass
from datetime import timedelta

from django.db.models import OuterRef, Subquery
from django.utils import timezone

from fleet.models import Region
from mobius_core import clock
from scheduling.models import Policy, Round, Schedule

GRACE_S = 30.0  # of wall time


@dataclass(frozen=True)
class Progress:
    region: Region
    last_round: Round | None  # the last that was committed
    rounds_begun: int
    lateness_s: float  # how far, in wall time, the next round is overdue
    stalled: bool


def read_progress() -> list[Progress]:
    committed = Round.objects.filter(region=OuterRef("pk"), state=Round.State.COMMITTED)
    latest = Subquery(committed.order_by("-number").values("pk")[:1])
    regions = list(Region.objects.filter(archived_at=None).defer("area").annotate(round_id=latest))
    rounds = Round.objects.defer("search").in_bulk([r.round_id for r in regions if r.round_id])
    policies, schedules = Policy.objects.in_bulk(), Schedule.objects.in_bulk()
    return [
        _judge(
            region,
            policies.get(region.pk) or Policy(),
            schedules.get(region.pk) or Schedule(),
            rounds.get(region.round_id),
        )
        for region in regions
    ]


def _judge(region: Region, policy: Policy, schedule: Schedule, last: Round | None) -> Progress:
    # Supervision runs every two seconds, so it shows a dead beat long before a round is due.
    watched_at = schedule.watched_at
    unwatched = watched_at is None or timezone.now() - watched_at > timedelta(seconds=GRACE_S)
    lateness_s, overdue = 0.0, False
    if not region.paused:
        if last:
            age_s = (clock.now() - last.started_at).total_seconds()
            lateness_s = max(age_s - policy.interval_s, 0.0) / clock.speed()
        overdue = last is None or lateness_s > GRACE_S + 2 * policy.budget_s
    return Progress(region, last, schedule.last_number, lateness_s, unwatched or overdue)
