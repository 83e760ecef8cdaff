"""The one way in which a task ends: its status and its event, in one transaction."""

import json
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from scheduling.models import Task
from tenants import events

_END = """
UPDATE scheduling_task AS task
SET status = %(status)s, reason = %(reason)s, eta = NULL,
    ended_at = %(time)s, ended_seq = %(last_seq)s + ending.number
FROM (SELECT id, row_number() OVER (ORDER BY id) AS number FROM scheduling_task
      WHERE id = ANY(%(ids)s::bigint[]) AND app_id = %(app_id)s AND status = ANY(%(open)s)) ending
WHERE task.id = ending.id
RETURNING ending.number, 'task.' || status AS type,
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
) -> int:
    """End those of the app's tasks that are still open; `details` go into each event."""
    extra = (details or {}) | ({"reason": reason} if reason else {})
    values = {"ids": list(task_ids), "status": status, "reason": reason, "extra": json.dumps(extra)}
    return len(events.append_rows(app_id, _END, values | {"open": Task.OPEN}))
