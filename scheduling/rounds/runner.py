"""One round: claim it, take a snapshot, plan with no transaction open, and commit."""

import logging
import time
from collections import Counter
from dataclasses import asdict
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from fleet.missions import lock_region
from fleet.models import Stop
from mobius_core import clock
from scheduling.engine import plan_round
from scheduling.models import Round, Schedule
from scheduling.policies import as_dict, policy_of
from scheduling.rounds import beat, ledger, reasons
from scheduling.rounds.backlog import read_backlog
from scheduling.rounds.commit import commit
from scheduling.rounds.dispatch import command, schedule_of
from scheduling.rounds.flights import read_fleet
from scheduling.rounds.snapshot import Snapshot, take_snapshot

logger = logging.getLogger(__name__)

LEASE_S = 20.0  # beyond twice the budget
LEASE_S_PER_TASK = 0.001


class AbandonedError(Exception):
    """The round's lease ran out, and another worker may have taken its place."""


def run_round(region_id: UUID, *, iterations: int | None = None) -> Round | None:
    """None if no round is due. `iterations` replaces the time budget, for repeatable runs."""
    round_ = _claim(region_id)
    if round_ is None:
        return None
    try:
        _plan(round_, iterations)
    except Exception as error:
        logger.exception("Round %s of region %s failed", round_.number, region_id)
        fail(round_, f"{type(error).__name__}: {error}")
    round_.refresh_from_db()
    return round_


def fail(round_: Round, error: str) -> None:
    """Drones keep their last missions."""
    unfinished = Round.objects.filter(pk=round_.pk, state=Round.State.PLANNING)
    unfinished.update(state=Round.State.FAILED, error=error[:2000], finished_at=clock.now())


@transaction.atomic
def _claim(region_id: UUID) -> Round | None:
    region = lock_region(region_id)
    schedule, policy = schedule_of(region_id), policy_of(region_id)
    Schedule.objects.filter(pk=region_id).update(queued_at=None)
    regular = beat.is_regular_round_due(schedule, policy)
    if region.paused or not (regular or beat.is_extra_round_due(schedule)):
        return None
    if region.rounds.filter(state=Round.State.PLANNING).exists():
        return None

    now, cause = clock.now(), "" if regular else schedule.urgent
    if regular:
        # Keep to the beat, unless a whole period was missed.
        interval = timedelta(seconds=policy.interval_s)
        due_at = schedule.period_began_at + interval if schedule.period_began_at else now
        schedule.period_began_at = due_at if now - due_at < interval / 2 else now
    schedule.last_number += 1
    schedule.urgent = ""
    schedule.save(update_fields=["period_began_at", "last_number", "urgent"])
    return region.rounds.create(
        number=schedule.last_number,
        cause=cause,
        started_at=now,
        lease_until=timezone.now() + timedelta(seconds=LEASE_S + 2 * policy.budget_s),
        policy=as_dict(policy),
    )


def _plan(round_: Round, iterations: int | None) -> None:
    began = time.perf_counter()
    snapshot = _open(round_)
    solve_began = time.perf_counter()
    plan = plan_round(
        snapshot.problem,
        seconds=round_.policy["budget_s"],
        threads=settings.MOBIUS_SOLVER_THREADS,
        solver=round_.policy["solver"],
        seed=round_.number,
        previous=snapshot.previous,
        iterations=iterations,
    )
    news = reasons.changed(snapshot.backlog, reasons.waiting_reasons(snapshot, plan))
    solve_s = time.perf_counter() - solve_began

    with command(round_.region_id, apps={task.app_id for task in snapshot.backlog}) as region:
        _hold(round_)
        if region.paused:
            fail(round_, "The region was paused while the round was being planned.")
            return
        fits = commit(round_, read_fleet(region), snapshot, plan)
        reasons.store(news[: reasons.BATCH])
        errands = [errand for fitted in fits for errand in fitted.errands]
        Round.objects.filter(pk=round_.pk).update(
            state=Round.State.COMMITTED,
            finished_at=clock.now(),
            planned_tasks=sum(errand.kind != Stop.Kind.PICKUP for errand in errands),
            drones_used=sum(bool(fitted.legs) for fitted in fits),
            search=asdict(plan.search),
            solve_s=solve_s,
            database_s=time.perf_counter() - began - solve_s,
        )
    reasons.store(news[reasons.BATCH :])  # drones do not wait for a large backlog's
    if round_.cause == beat.PRESSING:
        beat.rest_after(round_.region_id, time.perf_counter() - began)


def _open(round_: Round) -> Snapshot:
    """What grows with the backlog is done before the locks are taken, or after."""
    backlog = read_backlog(round_.region_id)
    open_tasks = Counter(task.app_id for task in backlog)
    habits = ledger.next_habits(round_, backlog)
    with command(round_.region_id) as region:
        _hold(round_)
        fleet = read_fleet(region)
        # Extra rounds leave history alone, so its half-life is what the operator was shown.
        discount = 1.0 if round_.cause else fleet.policy.discount
        accounts = ledger.next_accounts(region, set(open_tasks), discount)
        for account in accounts:
            account.habits = habits.get(account.app_id, ())
        ledger.record(round_, accounts, open_tasks)
        round_.policy = as_dict(fleet.policy)
        Round.objects.filter(pk=round_.pk).update(
            policy=round_.policy,
            open_tasks=len(backlog),
            drones=sum(flight.may_fly for flight in fleet.flights),
            lease_until=F("lease_until") + timedelta(seconds=LEASE_S_PER_TASK * len(backlog)),
        )
    return take_snapshot(fleet, backlog, accounts)


def _hold(round_: Round) -> None:
    unfinished = Round.objects.filter(pk=round_.pk, state=Round.State.PLANNING)
    if not unfinished.select_for_update(no_key=True).exists():
        raise AbandonedError
