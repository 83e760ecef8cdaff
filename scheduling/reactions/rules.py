"""The tasks that each kind of reaction asks for, given the tasks that have ended."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Max, QuerySet

from fleet.geometry import SPHERE
from mobius_core import clock
from mobius_core.bulk import id_in
from scheduling.models import Reaction, Task
from scheduling.reactions.choice import drops_deadlines
from scheduling.tasks.features import ABOVE_GROUND, Spec, stored_specs
from scheduling.tasks.results import flatten
from scheduling.tasks.windows import without_deadlines


def follow_ups(reaction: Reaction, ended: QuerySet[Task]) -> Iterator[Spec]:
    if reaction.kind == Reaction.Kind.THRESHOLD:
        return _closer_looks(ended, reaction.settings)
    return _again(ended, reaction.settings.get("minutes"), drops_deadlines(reaction.settings))


def _again(ended: QuerySet[Task], minutes: float | None, is_open_ended: bool) -> Iterator[Spec]:
    """A key goes on until it is cancelled or fails, or meets a deadline that is kept."""
    statuses = [Task.Status.COMPLETED] + [Task.Status.EXPIRED] * is_open_ended
    goes_on = ended.filter(status__in=statuses).order_by("ended_seq")
    by_key = ended.filter(key__in=set(goes_on.values_list("key", flat=True))).values("key")
    latest = by_key.annotate(last=Max("pk")).values_list("last", flat=True)
    for stored, (ended_at,) in stored_specs(goes_on.filter(id_in(latest)), "ended_at"):
        spec = without_deadlines(stored) if is_open_ended else stored
        due: datetime = ended_at + timedelta(minutes=minutes or 0)
        deadlines = filter(None, (spec.deadline, spec.dropoff_deadline))
        if all(d >= max(due, clock.now()) for d in deadlines):
            yield spec._replace(earliest=due) if minutes else spec


def _closer_looks(ended: QuerySet[Task], settings: dict[str, Any]) -> Iterator[Spec]:
    sensed = ended.filter(status=Task.Status.COMPLETED, dropoff=None, end=None)
    for spec, (result,) in stored_specs(sensed.order_by("ended_seq"), "result"):
        if not _passes(dict(flatten(result)).get(settings["field"]), settings):
            continue
        for step in range(settings["points"]):
            bearing = 360 * step / settings["points"]
            lon, lat, _ = SPHERE.fwd(spec.lon, spec.lat, bearing, settings["radius_m"])
            yield spec._replace(
                key=f"near {lat:.6f}, {lon:.6f}",
                lon=lon,
                lat=lat,
                earliest=None,
                deadline=None,
                properties={"follows": spec.key} | (ABOVE_GROUND if spec.is_above_ground else {}),
            )


def _passes(value: object, settings: dict[str, Any]) -> bool:
    if not isinstance(value, int | float):
        return False
    threshold: float = settings["threshold"]
    return value > threshold if settings["direction"] == "above" else value < threshold
