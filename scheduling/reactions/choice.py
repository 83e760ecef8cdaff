"""Reading and setting an app's reaction."""

from typing import Any

from django.db import transaction
from django.db.models import Max, Min, Q

from mobius_core.problems import Problem
from mobius_core.strict_json import UNSTORABLE
from scheduling.models import Reaction, Task
from scheduling.tasks import interest_map
from scheduling.tasks.revision import lock_maps
from tenants import events
from tenants.models import App

SETTINGS: dict[str, tuple[str, ...]] = {
    "once": (),
    "repeat": ("minutes",),
    "renew": (),
    "threshold": ("field", "direction", "threshold", "radius_m", "points", "cap"),
}
DEADLINES = ("keep", "drop")  # an optional setting of the kinds that repeat; the first by default
DIRECTIONS = ("above", "below")
MAX_FIELD_LENGTH = 100
RANGES: dict[str, tuple[float, float]] = {
    "minutes": (1, 525_600),
    "threshold": (-1e300, 1e300),
    "radius_m": (1, 10_000),
    "points": (1, 100),
    "cap": (1, 100_000),
}
WHOLE = ("points", "cap")


def reaction_of(app: App) -> dict[str, Any]:
    """Its kind and settings, how many tasks it has `added`, and any `problem` in adding more."""
    reaction = Reaction.across_tenants.filter(app=app).first() or Reaction()
    state = {"added": reaction.added, "problem": reaction.problem}
    return {"kind": str(reaction.kind), **reaction.settings, **state}


@transaction.atomic
def set_reaction(*, app: App, kind: str, **settings: Any) -> None:
    """Setting the same reaction again changes nothing. Any other counts its cap afresh."""
    _check(app, kind, settings)
    lock_maps(app)
    old = Reaction.across_tenants.filter(app=app, kind=kind).first()
    if old and old.settings == settings:
        return
    # Dropping deadlines also brings back the tasks that theirs had stopped.
    brings_back = old and drops_deadlines(settings) and not drops_deadlines(old.settings)
    cursor = old.cursor if old and not brings_back else _first_cursor(app, kind)
    Reaction(app_id=app.pk, kind=kind, settings=settings, cursor=cursor).save()


def drops_deadlines(settings: dict[str, Any]) -> bool:
    return settings.get("deadlines") == "drop"


def count_with_deadlines(app: App) -> int:
    """The keys that a repeating reaction would take in, and that have a deadline."""
    present = Q(ended_at=None) | Q(ended_seq__gt=_first_cursor(app, Reaction.Kind.REPEAT))
    tasks = interest_map.tasks_of(app).filter(present).exclude(status=Task.Status.CANCELLED)
    return tasks.exclude(deadline=None, dropoff_deadline=None).values("key").distinct().count()


def _first_cursor(app: App, kind: str) -> int:
    """Repeating takes in the finished part of the present map, but no older map."""
    if kind not in Reaction.REPEATING:
        return events.last_seq(app.pk)
    tasks = interest_map.tasks_of(app)
    began = (
        tasks.filter(status__in=Task.OPEN).aggregate(at=Min("created_at"))["at"]
        or tasks.aggregate(at=Max("created_at"))["at"]
    )
    first = began and tasks.filter(created_at__gte=began).aggregate(seq=Min("ended_seq"))["seq"]
    return first - 1 if first else events.last_seq(app.pk)


def _check(app: App, kind: str, settings: dict[str, Any]) -> None:
    if kind not in SETTINGS:
        raise Problem(f"Must be one of {', '.join(SETTINGS)}.", field="kind")
    if kind == Reaction.Kind.THRESHOLD and app.kind == App.Kind.DELIVERY:
        raise Problem("A delivery app takes no samples.", field="kind")
    optional = {"deadlines"} if kind in Reaction.REPEATING else set()
    if strays := sorted(set(settings) - set(SETTINGS[kind]) - optional):
        raise Problem(f"The reaction {kind} has no such setting.", field=strays[0])
    if settings.get("deadlines", "keep") not in DEADLINES:
        raise Problem("Must be keep or drop.", field="deadlines")
    for name in SETTINGS[kind]:
        if fault := _fault(name, settings.get(name)):
            raise Problem(fault, field=name)


def _fault(name: str, value: Any) -> str | None:
    if name == "direction":
        return None if value in DIRECTIONS else "Must be above or below."
    if name == "field":
        is_name = isinstance(value, str) and 0 < len(value) <= MAX_FIELD_LENGTH
        return None if is_name and not UNSTORABLE.search(value) else "Must name a result's field."
    least, most = RANGES[name]
    kinds, noun = ((int,), "whole number") if name in WHOLE else ((int, float), "number")
    if type(value) in kinds and least <= value <= most:
        return None
    return f"Must be a {noun} from {least:,} to {most:,}."
