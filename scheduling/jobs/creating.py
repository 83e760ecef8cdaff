"""Storing a job. Like a change to a map, it is made whole or refused whole."""

import hashlib
import json
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple, Self

from mobius_core import clock
from mobius_core.problems import Problem
from mobius_core.strict_json import UNSTORABLE
from scheduling.jobs.calendars import set_calendar
from scheduling.jobs.recurrence import Recurrence
from scheduling.models import Job
from scheduling.models.job import MAX_NAME_LENGTH
from scheduling.tasks import quotas, storage
from scheduling.tasks.features import Spec
from scheduling.tasks.interest_map import writing
from tenants.models import App


class Receipt(NamedTuple):
    """What tells a request that was sent again from a new one."""

    key: str = ""  # chosen by the sender
    digest: str = ""  # of what it asked for

    @classmethod
    def of(cls, key: str, body: dict[str, Any]) -> Self:
        return cls(key, hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest())


NO_RECEIPT = Receipt()


def create_job(
    *,
    app: App,
    name: str,
    specs: Sequence[Spec],
    survey: dict[str, Any] | None = None,
    recurrence: Recurrence | None = None,
    recurs_after: datetime | None = None,
    receipt: Receipt = NO_RECEIPT,
) -> Job:
    """It never takes the app's lock, since no one sees its rows before the commit."""
    name = read_name(name)
    if not specs:
        raise Problem("A job needs at least one task.", field="features")
    with writing(app):
        if job := made_for(app, receipt):
            return job
        job = app.jobs.create(
            name=name,
            survey=survey,
            request_key=receipt.key,
            request_digest=receipt.digest,
            created_at=clock.now(),
        )
        if recurrence:
            set_calendar(job=job, recurrence=recurrence, after=recurs_after)
        store_tasks(job, specs)
        return job


def made_for(app: App, receipt: Receipt) -> Job | None:
    job = app.jobs.filter(request_key=receipt.key).first() if receipt.key else None
    if job and job.request_digest != receipt.digest:
        message = f"It was used for job {job.pk}, which asked for something else."
        raise Problem(message, field="Idempotency-Key")
    return job


def store_tasks(job: Job, specs: Sequence[Spec], *, leaving: int = 0) -> None:
    """The caller holds `lock_maps`, and is about to cancel `leaving` other tasks."""
    size = sum(map(quotas.size_of, specs))
    quotas.check(job.app, more_tasks=len(specs) - leaving, more_size=size)
    storage.insert(job.app_id, specs, job.pk)


def read_name(value: Any) -> str:
    """On one line, as it is also the subject of mails and the name of a file."""
    name = " ".join(value.split()) if isinstance(value, str) else ""
    if not 0 < len(name) <= MAX_NAME_LENGTH or UNSTORABLE.search(name):
        raise Problem(f"Must be text of 1 to {MAX_NAME_LENGTH} characters.", field="name")
    return name
