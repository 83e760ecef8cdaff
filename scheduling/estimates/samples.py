"""Backlogs, read as samples, so that an estimate costs little however much waits."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Count, F, Func, IntegerField, Q, QuerySet

from mobius_core import clock
from mobius_core.bulk import id_in
from scheduling.estimates.model.situation import SAMPLE
from scheduling.models import Task
from scheduling.rounds.backlog import OpenTask
from scheduling.tasks.features import Spec, with_coordinates
from scheduling.tasks.outlook import UNSERVABLE

SAMPLED_IN_ALL, SMALLEST_SAMPLE = 3000, 40  # of other backlogs
IS_STUCK = Q(status=Task.Status.PENDING, reason__in=UNSERVABLE)


class Sample(NamedTuple):
    app_id: UUID
    tasks: Sequence[OpenTask]
    total: int


def of_specs(app_id: UUID, specs: Sequence[Spec]) -> Sample:
    """Their ids are negative, so that none is a stored task's."""
    state: dict[str, Any] = {"status": Task.Status.PENDING, "reason": "", "created_at": clock.now()}
    terms = [name for name in OpenTask._fields if name in Spec._fields]
    chosen = specs[:: math.ceil(len(specs) / SAMPLE) or 1]
    tasks = [
        OpenTask(-number, app_id, **state, **{name: getattr(spec, name) for name in terms})
        for number, spec in enumerate(chosen, 1)
    ]
    return Sample(app_id, tasks, len(specs))


def by_app(tasks: QuerySet[Task], promised: Collection[int]) -> Iterator[Sample]:
    """Of those that the next round can give out."""
    tasks = tasks.exclude(IS_STUCK).exclude(id_in(promised)).order_by()
    counts = dict(tasks.values_list("app_id").annotate(Count("pk")))
    size = min(max(SAMPLED_IN_ALL // max(len(counts), 1), SMALLEST_SAMPLE), SAMPLE)
    mixed = Func(F("pk"), function="hashint8", output_field=IntegerField())
    for app_id, count in sorted(counts.items()):
        drawn = tasks.filter(app=app_id).alias(lot=mixed % math.ceil(count / size)).filter(lot=0)
        if rows := with_coordinates(drawn).values_list(*OpenTask._fields):
            yield Sample(app_id, sorted(map(OpenTask._make, rows)), count)
