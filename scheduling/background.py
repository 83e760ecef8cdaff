"""Celery tasks. Any of them may be lost or run twice: the database decides what is due."""

from datetime import timedelta
from uuid import UUID

from celery import shared_task
from django.db.models import Q
from django.utils import timezone

from fleet.models import Region
from scheduling import reactions, settling
from scheduling.jobs.changing import cancel_leftovers
from scheduling.jobs.runs import start_due_runs
from scheduling.models import Policy, Round, Schedule
from scheduling.rounds import beat, runner
from scheduling.rounds.supervision import supervise

WATCH_EVERY = timedelta(seconds=1.5)
REQUEUE_AFTER = timedelta(seconds=10)
SETTLE_FOR_S = 2.0
START_RUNS_FOR_S = 4.0


@shared_task
def tick() -> None:
    """Beat sends it every second."""
    _enrol_new_regions()
    now = timezone.now()
    planning = Round.objects.filter(state=Round.State.PLANNING).values("region")
    idle = Schedule.objects.filter(region__paused=False).exclude(region__in=planning)
    unqueued = idle.filter(Q(queued_at=None) | Q(queued_at__lt=now - REQUEUE_AFTER))
    for schedule in unqueued.select_related("region__policy").order_by("period_began_at"):
        due = beat.is_extra_round_due(schedule) or beat.is_regular_round_due(
            schedule, schedule.region.policy
        )
        if due and unqueued.filter(pk=schedule.pk).update(queued_at=now):
            run_round.apply_async((str(schedule.pk),), expires=REQUEUE_AFTER.total_seconds())

    unwatched = Schedule.objects.filter(Q(watched_at=None) | Q(watched_at__lt=now - WATCH_EVERY))
    unwatched = unwatched.filter(region__archived_at=None)
    # The longest unwatched go first, so that an overloaded worker still reaches every region.
    for region_id in unwatched.order_by("watched_at").values_list("pk", flat=True):
        watch.apply_async((str(region_id),), expires=WATCH_EVERY.total_seconds())


@shared_task
def watch(region_id: str) -> None:
    now = timezone.now()
    due = Q(watched_at=None) | Q(watched_at__lt=now - WATCH_EVERY)
    if Schedule.objects.filter(due, pk=UUID(region_id)).update(watched_at=now):
        seen = supervise(UUID(region_id))
        if seen.may_react:
            reactions.run_due(UUID(region_id))
        if seen.is_unsettled:
            settle.apply_async((region_id,), expires=SETTLE_FOR_S)


@shared_task
def settle(region_id: str) -> None:
    """Until the next watch, which asks again if there is more. Other work gets in between."""
    settling.settle_for(UUID(region_id), SETTLE_FOR_S)


@shared_task
def tend_jobs() -> None:
    """Beat sends it every few seconds."""
    start_due_runs(START_RUNS_FOR_S)
    cancel_leftovers()


@shared_task
def run_round(region_id: str) -> None:
    if Region.objects.filter(pk=region_id).exists():
        runner.run_round(UUID(region_id))


def _enrol_new_regions() -> None:
    for region_id in Region.objects.filter(Q(policy=None) | Q(schedule=None)).values_list(
        "pk", flat=True
    ):
        Policy.objects.get_or_create(region_id=region_id)
        Schedule.objects.get_or_create(region_id=region_id)
