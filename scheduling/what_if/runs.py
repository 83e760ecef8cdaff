"""Asking for a what-if, and working it out in the background."""

import logging
import math
from datetime import timedelta
from functools import partial
from typing import Any

from celery import shared_task
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from kombu.exceptions import OperationalError

from fleet.missions import lock_region
from fleet.models import Region
from mobius_core import clock
from scheduling.models import Policy, WhatIf
from scheduling.policies import FIELDS, as_dict, policy_of
from scheduling.rounds.backlog import flyable_tasks
from scheduling.what_if.projection import project, read_start

logger = logging.getLogger(__name__)

ALPHAS = (0.0, 1.0, 5.0, 100.0)
ROUNDS = 24  # of the longer interval, if the proposed one differs; a drone should fly a few times
MOST_ROUNDS = 48  # of the shorter one
STEPS = 48  # moments at which completed tasks are counted
QUEUE_LEASE = timedelta(minutes=10)
ROUND_LEASE = timedelta(minutes=2)


class SupersededError(Exception):
    """A newer what-if has been asked for, or this one was given up."""


def start_what_if(*, region: Region, **proposed: Any) -> WhatIf:
    """`proposed` are policy fields. It replaces the region's last what-if, and saves no policy."""
    saved = as_dict(policy_of(region.pk))
    draft = saved | proposed
    Policy(region=region, **draft).full_clean(validate_unique=False)
    if not flyable_tasks(region.pk).exists():
        raise ValidationError("No approved tenant has open tasks here: there is nothing to try.")
    policies = [saved] if draft == saved else [saved, draft | {"proposed": True}]
    policies += [draft | {"alpha": a} for a in ALPHAS if a != min(draft["alpha"], ALPHAS[-1])]
    with transaction.atomic():
        lock_region(region.pk)
        region.what_ifs.all().delete()
        run = region.what_ifs.create(
            created_at=clock.now(),
            lease_until=timezone.now() + QUEUE_LEASE,
            policies=[policy for n, policy in enumerate(policies) if n == 0 or policy != saved],
            rounds=ROUNDS,
        )
        transaction.on_commit(lambda: _queue(run))
    return run


def latest_what_if(region: Region) -> WhatIf | None:
    overdue = region.what_ifs.filter(state__in=WhatIf.UNFINISHED, lease_until__lt=timezone.now())
    overdue.update(state=WhatIf.State.FAILED, error="The background worker stopped answering.")
    return region.what_ifs.first()


def span_s(run: WhatIf) -> float:
    """Every policy is played for the same time."""
    intervals = [policy["interval_s"] for policy in run.policies]
    return float(min(run.rounds * max(intervals), MOST_ROUNDS * min(intervals)))


@shared_task
def run_what_if(what_if_id: int, iterations: int | None = None) -> None:
    """`iterations` replaces the time budget, for repeatable runs."""
    queued = WhatIf.objects.filter(pk=what_if_id, state=WhatIf.State.QUEUED)
    run = queued.select_related("region").first()
    lease_until = timezone.now() + ROUND_LEASE
    if run is None or not queued.update(state=WhatIf.State.RUNNING, lease_until=lease_until):
        return
    try:
        _work_out(run, iterations)
    except SupersededError:
        pass
    except ValidationError as error:
        _fail(run, " ".join(error.messages))
    except Exception as error:
        logger.exception("What-if %s failed", run.pk)
        _fail(run, f"{type(error).__name__}: {error}")


def _work_out(run: WhatIf, iterations: int | None) -> None:
    start = read_start(run.region)
    if start.scenario is None:
        raise ValidationError("No drone is on duty and in touch, so no policy would fly anything.")
    apps = [
        {"id": str(app.pk), "name": app.name, "tenant": app.tenant.name}
        | {"open_tasks": count, "out_of_reach": start.out_of_reach[str(app.pk)]}
        for app in run.region.apps.select_related("tenant")
        if (count := start.open_tasks[str(app.pk)])
    ]
    _note(run, apps=apps)

    # A real round's budget can be minutes, and a what-if plans dozens of rounds.
    most_s = min(0.3 + start.open_tasks.total() / 2000, 10)
    played_s, outcomes, drone_times = span_s(run), [], []
    for number, values in enumerate(run.policies):
        policy = Policy(**{name: values[name] for name in FIELDS})
        policy.budget_s = min(policy.budget_s, most_s)
        on_round = partial(_note_progress, run, number)
        completions, drone_s = project(start.scenario, policy, played_s, on_round, iterations)
        done = {app_id: [0] * STEPS for app_id in start.open_tasks}
        for each in completions:
            for step in range(max(math.ceil(each.time_s / played_s * STEPS) - 1, 0), STEPS):
                done[each.app][step] += 1
        outcomes.append(done)
        drone_times.append(drone_s)
        _note(run, outcomes=outcomes, drone_times=drone_times)
    _note(run, state=WhatIf.State.DONE, progress=1.0)


def _note_progress(run: WhatIf, policies_done: int, part: float) -> None:
    _note(run, progress=(policies_done + part) / len(run.policies))


def _note(run: WhatIf, **values: Any) -> None:
    running = WhatIf.objects.filter(pk=run.pk, state=WhatIf.State.RUNNING)
    if not running.update(lease_until=timezone.now() + ROUND_LEASE, **values):
        raise SupersededError


def _queue(run: WhatIf) -> None:
    try:
        run_what_if.apply_async((run.pk,), retry=False)
    except OperationalError as error:
        logger.warning("Could not queue what-if %s: %s", run.pk, error)
        _fail(run, "It could not be queued, because Redis is away. Try again in a moment.")


def _fail(run: WhatIf, error: str) -> None:
    WhatIf.objects.filter(pk=run.pk).update(state=WhatIf.State.FAILED, error=error[:2000])
