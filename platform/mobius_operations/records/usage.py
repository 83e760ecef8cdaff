"""Tasks and drone time for each app and local day."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple
from uuid import UUID

from django.db.models import Q, QuerySet, Sum

from mobius_operations.models import Usage
from mobius_operations.records.names import names_of
from mobius_operations.records.sheets import csv_lines

COLUMNS = (
    *("tenant", "app", "day", "completed", "drone_s"),
    *("simulated_s", "region", "tenant_id", "app_id"),
)


class AppDay(NamedTuple):
    day: date
    region_id: UUID
    tenant_id: UUID | None  # None, as is the app, for flights that served nobody
    app_id: UUID | None
    completed: int
    drone_s: float
    simulated_s: float  # the part of `drone_s` that simulated drones flew


def app_days(usage: QuerySet[Usage]) -> list[AppDay]:
    keys = "day", "region_id", "tenant_id", "app_id"
    sums = usage.values_list(*keys).annotate(
        tasks=Sum("completed"),
        flown_s=Sum("drone_s"),
        simulated_s=Sum("drone_s", filter=Q(flight__simulated=True), default=0.0),
    )
    return [AppDay(*row) for row in sums.order_by(*keys)]


def names_in(days: list[AppDay]) -> dict[UUID | None, str]:
    return names_of({each for day in days for each in (day.region_id, day.tenant_id, day.app_id)})


def as_csv(usage: QuerySet[Usage]) -> Iterator[str]:
    yield csv_lines([COLUMNS])
    days = app_days(usage)
    names = names_in(days)
    yield csv_lines(
        (
            *(names[row.tenant_id], names[row.app_id], row.day.isoformat(), row.completed),
            *(round(row.drone_s, 3), round(row.simulated_s, 3), names[row.region_id]),
            *(str(row.tenant_id or ""), str(row.app_id or "")),
        )
        for row in days
    )
