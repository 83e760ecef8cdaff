"""The one way in which a task ends: its status and its event, in one transaction."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef

from mobius_core import clock
from mobius_core.bulk import id_in
from scheduling.models import Job, Task
from tenants import events

# width_bucket finds an id's place in the sorted list without a join: see `id_in`.
_END = """
UPDATE scheduling_task
SET status = %(status)s, reason = %(reason)s, eta = NULL, ended_at = %(time)s,
    ended_seq = %(last_seq)s::bigint + width_bucket(id, %(ids)s::bigint[])
WHERE id = ANY(%(ids)s::bigint[])
RETURNING ended_seq - %(last_seq)s AS number, 'task.' || status AS type,
    jsonb_build_object('key', key, 'properties', properties,
                       'location', jsonb_build_array(ST_X(location), ST_Y(location)))
    || jsonb_strip_nulls(jsonb_build_object('job', job_id)) || %(extra)s::jsonb AS data
"""


def event_data(task: Task) -> dict[str, Any]:
    return {
        "key": task.key,
        "location": [task.location.x, task.location.y],
        "properties": task.properties,
    } | ({"job": task.job_id} if task.job_id else {})


def end_tasks(
    *,
    app_id: UUID,
    task_ids: Sequence[int],
    status: str,
    reason: str = "",
    details: dict[str, Any] | None = None,
    among: Sequence[str] = Task.OPEN,
) -> int:
    """End those of the app's tasks whose status is still `among`; `details` go into each event."""
    events.lock_apps([app_id])
    tasks = Task.across_tenants.filter(id_in(task_ids), app_id=app_id, status__in=among)
    job_ids = dict(tasks.values_list("pk", "job"))
    ids = sorted(job_ids)
    extra = (details or {}) | ({"reason": reason} if reason else {})
    values = {"ids": ids, "status": status, "reason": reason, "extra": json.dumps(extra)}
    count = len(events.append_rows(app_id, _END, values))
    if by_job := Counter(filter(None, job_ids.values())):
        _count_in_jobs(app_id, by_job, status)
    return count


def _count_in_jobs(app_id: UUID, by_job: Counter[int], status: str) -> None:
    """A job finishes in the transaction that ends its last task, so it is announced just once."""
    still_open = Task.across_tenants.filter(job=OuterRef("pk"), status__in=Task.OPEN)
    touched = Job.across_tenants.filter(pk__in=by_job).defer("survey").order_by("pk")
    jobs, news = list(touched.annotate(is_open=Exists(still_open))), []
    for job in jobs:
        job.ended[status] = job.ended.get(status, 0) + by_job[job.pk]
        if not job.is_open:
            job.finished_at = clock.now()
            counts = dict.fromkeys(Task.Status.values, 0) | job.ended
            about = {"job": job.pk, "name": job.name, "run": job.run, "status": job.status}
            news.append(("job.finished", about | {"counts": counts}))
    Job.across_tenants.bulk_update(jobs, ["ended", "finished_at"])
    if news:
        events.append(app_id, news)
