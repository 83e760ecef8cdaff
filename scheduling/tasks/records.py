"""Tasks with their state, as the API and the exports give them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet

from mobius_core.bulk import in_parts
from scheduling.models import ResultFile, Task
from scheduling.tasks.features import stored_specs, terms
from tenants.events import wire_time

Record = dict[str, Any]

STATE = ("id", "job", "status", "reason", "attempts", "result", "simulated", "ended_seq")
TIMES = ("eta", "created_at", "ended_at")


def records(tasks: QuerySet[Task]) -> list[Record]:
    rows = list(stored_specs(tasks, *STATE, *TIMES))
    files = defaultdict(list)
    stored = ResultFile.across_tenants.filter(task__in=[state[0] for _, state in rows])
    with_task = stored.select_related("task").defer("task__properties", "task__result")
    for file in with_task.order_by("name", "pk"):
        files[file.task_id].append(file.to_wire())
    return [
        {"key": spec.key, "location": [spec.lon, spec.lat], "end": spec.end and list(spec.end)}
        | dict(zip(STATE, state, strict=False))
        | {n: at and wire_time(at) for n, at in zip(TIMES, state[len(STATE) :], strict=True)}
        | terms(spec)
        | {"dropoff_deadline": spec.dropoff_deadline and wire_time(spec.dropoff_deadline)}
        | {"properties": spec.properties, "files": files[state[0]]}
        for spec, state in rows
    ]


def all_records(tasks: QuerySet[Task]) -> Iterator[Record]:
    """Oldest first, with only a few in memory at a time."""
    for part in in_parts(tasks):
        yield from records(part)
