"""The same place, as it was found each time that it was flown."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import QuerySet

from mobius_core.wording import plain
from scheduling.models import Task
from scheduling.tasks.results import flatten

SAME_PLACE_DEGREES = 1e-4  # about 10 m
MOST_READINGS = 50


class Reading(NamedTuple):
    name: str
    value: str
    change: str  # since the visit before; empty if it is the same, or new


def visits(task: Task) -> QuerySet[Task]:
    """The app's completed tasks with its key at its place, in any job or none. Newest first."""
    here = Task.across_tenants.filter(location__dwithin=(task.location, SAME_PLACE_DEGREES))
    same = here.filter(app=task.app_id, key=task.key, status=Task.Status.COMPLETED)
    return same.order_by("-ended_at", "-pk")


def readings(task: Task, before: Task | None = None) -> Sequence[Reading]:
    earlier = dict(flatten(before.result)) if before else {}
    return [
        Reading(name, plain(value), _change(earlier.get(name, value), value))
        for name, value in list(flatten(task.result))[:MOST_READINGS]
    ]


def _change(old: object, new: object) -> str:
    if old == new:
        return ""
    if _is_number(old) and _is_number(new):
        return f"{new - old:+.6g}"  # type: ignore[operator]
    return "changed"


def _is_number(value: object) -> bool:
    """One that a float can hold: JSON allows whole numbers of any length."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
