"""How far jobs have come, and how the API gives them."""

from collections.abc import Sequence
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Count, OuterRef
from django.db.models.functions import JSONObject

from scheduling.estimates.asking import estimate_job
from scheduling.jobs import calendars
from scheduling.models import Job, Task
from tenants.events import wire_time

Counts = dict[str, int]  # by task status, with each key of the job once

TIMES = ("created_at", "finished_at", "cancelled_at")


def counts_of(jobs: Sequence[Job]) -> dict[int, Counts]:
    """By job. One statement reads both parts, or a task that ends meanwhile would be in neither."""
    counts = {job.pk: dict.fromkeys(Task.Status.values, 0) for job in jobs}
    still_open = Task.across_tenants.filter(job=OuterRef("pk"), status__in=Task.OPEN)
    by_status = still_open.values("status").annotate(count=Count("pk"))
    listed = ArraySubquery(by_status.values(row=JSONObject(status="status", count="count")))
    rows = Job.across_tenants.filter(pk__in=counts).annotate(still_open=listed)
    for job_id, ended, found in rows.values_list("pk", "ended", "still_open"):
        counts[job_id] |= ended | {row["status"]: row["count"] for row in found}
    return counts


def describe(jobs: Sequence[Job]) -> list[dict[str, Any]]:
    counts = counts_of(jobs)
    by_series = {s: calendars.to_wire(found) for s, found in calendars.calendars_of(jobs).items()}
    return [
        {"id": job.pk, "name": job.name, "status": job.status, "counts": counts[job.pk]}
        | {"series": str(job.series), "run": job.run, "calendar": by_series.get(job.series)}
        | {name: (time := getattr(job, name)) and wire_time(time) for name in TIMES}
        for job in jobs
    ]


def describe_one(job: Job) -> dict[str, Any]:
    """With what is too costly for a list."""
    return describe([job])[0] | {"survey": job.survey, "estimate": estimate_job(job)}
