"""The one way in which a task ends: its status and its event, in one transaction."""

import json
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from mobius_core.bulk import id_in
from scheduling.models import Task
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
    || %(extra)s::jsonb AS data
"""


def event_data(task: Task) -> dict[str, Any]:
    return {
        "key": task.key,
        "location": [task.location.x, task.location.y],
        "properties": task.properties,
    }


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
    ids = sorted(tasks.values_list("pk", flat=True))
    extra = (details or {}) | ({"reason": reason} if reason else {})
    values = {"ids": ids, "status": status, "reason": reason, "extra": json.dumps(extra)}
    return len(events.append_rows(app_id, _END, values))
