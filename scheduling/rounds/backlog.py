"""A region's open tasks, read quickly and put in the engine's terms."""

import math
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from django.db.models import QuerySet

from fleet.geometry import LonLat
from fleet.sensors import folded
from scheduling.engine import problem
from scheduling.models import Task
from scheduling.tasks.features import with_coordinates


class OpenTask(NamedTuple):
    id: int
    app_id: UUID
    status: str
    reason: str
    service_s: float
    priority: float
    earliest: datetime | None
    deadline: datetime | None
    dropoff_deadline: datetime | None
    created_at: datetime
    sensors: list[str]
    altitude_m: float | None
    load_kg: float
    lon: float
    lat: float
    dropoff_lon: float | None
    dropoff_lat: float | None
    end_lon: float | None = None
    end_lat: float | None = None
    camera: dict[str, float] | None = None

    @property
    def end(self) -> LonLat | None:
        """Only a lane has one."""
        if self.end_lon is None or self.end_lat is None:
            return None
        return self.end_lon, self.end_lat


def flyable_tasks(region_id: UUID) -> QuerySet[Task]:
    return Task.across_tenants.filter(
        app__region_id=region_id,
        app__tenant__approved=True,
        app__deleted_at=None,
        status__in=Task.OPEN,
    )


def read_backlog(region_id: UUID) -> list[OpenTask]:
    tasks = with_coordinates(flyable_tasks(region_id))
    return sorted(map(OpenTask._make, tasks.order_by().values_list(*OpenTask._fields)))


def engine_task(
    task: OpenTask, *, zero: datetime, tare_kg: float, carrier: UUID | None
) -> problem.Task:
    """Times count from `zero`. A `carrier` has the parcel on board by then."""
    earliest_s, latest_s = 0.0, math.inf
    if task.earliest and not carrier:
        earliest_s = max((task.earliest - zero).total_seconds(), 0.0)
    if task.deadline and not carrier:
        latest_s = max((task.deadline - zero).total_seconds(), earliest_s)
    dropoff, dropoff_latest_s = None, math.inf
    if task.dropoff_lon is not None and task.dropoff_lat is not None:
        dropoff = (task.dropoff_lon, task.dropoff_lat)
        if task.dropoff_deadline:
            dropoff_latest_s = max((task.dropoff_deadline - zero).total_seconds(), 0.0)
    waits_since = max(task.created_at, task.earliest or task.created_at)
    return problem.Task(
        id=str(task.id),
        app=str(task.app_id),
        at=(task.lon, task.lat),
        service_s=task.service_s,
        earliest_s=earliest_s,
        latest_s=latest_s,
        sensors=folded(task.sensors),
        dropoff=dropoff,
        load=task.load_kg + tare_kg,
        pinned=str(carrier) if carrier else None,
        onboard=carrier is not None,
        priority=task.priority,
        dropoff_latest_s=dropoff_latest_s,
        age_s=max((zero - waits_since).total_seconds(), 0.0),
        end=task.end,
    )
