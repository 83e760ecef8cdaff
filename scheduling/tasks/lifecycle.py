"""The one way in which a task ends: its status and its event, in one transaction."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from scheduling.models import Task
from tenants import clock, events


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
    events.lock_apps([app_id])
    open_tasks = Task.across_tenants.filter(app_id=app_id, status__in=Task.OPEN)
    tasks = list(open_tasks.filter(pk__in=task_ids).order_by("pk"))
    extra = (details or {}) | ({"reason": reason} if reason else {})
    seqs = events.append(app_id, [(f"task.{status}", event_data(task) | extra) for task in tasks])
    for task, seq in zip(tasks, seqs, strict=True):
        open_tasks.filter(pk=task.pk).update(
            status=status, reason=reason, eta=None, ended_at=clock.now(), ended_seq=seq
        )
    return len(tasks)
