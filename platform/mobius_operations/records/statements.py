"""A month's usage, at the prices of the days on which it was flown."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from mobius_operations.models import Usage
from mobius_operations.records.sheets import csv_lines
from mobius_operations.records.usage import AppDay, names_in
from scheduling import pricing
from scheduling.models import PriceList
from scheduling.pricing import Money

COLUMNS = (
    *("tenant", "app", "region", "first_day", "last_day", "completed", "minutes"),
    *("per_task", "per_minute", "amount", "currency", "simulated", "tenant_id", "app_id"),
)


@dataclass(frozen=True)
class Line:
    """One app's days under one price list."""

    tenant_id: UUID | None
    app_id: UUID | None
    tenant: str
    app: str
    region: str
    first_day: date
    last_day: date
    completed: int
    drone_s: float
    simulated: bool  # in part or whole
    prices: PriceList | None

    @property
    def minutes(self) -> Decimal:
        return pricing.minutes(self.drone_s)

    @property
    def cost(self) -> Money | None:
        if self.prices is None:
            return None
        return pricing.cost(self.prices, tasks=self.completed, drone_s=self.drone_s)


@dataclass(frozen=True)
class Total:
    lines: list[Line]

    @property
    def completed(self) -> int:
        return sum(line.completed for line in self.lines)

    @property
    def minutes(self) -> Decimal:
        return sum((line.minutes for line in self.lines), Decimal("0.00"))

    @property
    def simulated(self) -> bool:
        return any(line.simulated for line in self.lines)

    @property
    def costs(self) -> list[Money]:
        """One for each currency."""
        amounts: dict[str, Decimal] = defaultdict(Decimal)
        for cost in filter(None, (line.cost for line in self.lines)):
            amounts[cost.currency] += cost.amount
        return [Money(amount, currency) for currency, amount in sorted(amounts.items())]


def month_after(month: date) -> date:
    """A month is named by its first day."""
    return (month + timedelta(days=31)).replace(day=1)


def of_month(usage: QuerySet[Usage], month: date) -> QuerySet[Usage]:
    return usage.filter(day__gte=month, day__lt=month_after(month))


def lines_of(days: list[AppDay]) -> list[Line]:
    """By tenant and app. The time that served nobody comes last, and costs nothing."""
    lists = list(PriceList.objects.filter(region_id__in={day.region_id for day in days}))
    groups: dict[tuple[UUID, UUID | None, PriceList | None], list[AppDay]] = defaultdict(list)
    for day in days:
        own = (each for each in lists if each.region_id == day.region_id and day.app_id)
        groups[day.region_id, day.app_id, pricing.in_force(own, day.day)].append(day)
    names = names_in(days)
    lines = [
        Line(
            tenant_id=group[0].tenant_id,
            app_id=app_id,
            tenant=names[group[0].tenant_id],
            app=names[app_id],
            region=names[region_id],
            first_day=min(day.day for day in group),
            last_day=max(day.day for day in group),
            completed=sum(day.completed for day in group),
            drone_s=sum(day.drone_s for day in group),
            simulated=any(day.simulated_s for day in group),
            prices=prices,
        )
        for (region_id, app_id, prices), group in groups.items()
    ]
    return sorted(lines, key=_place)


def by_tenant(lines: Iterable[Line]) -> list[Total]:
    tenants: dict[UUID | None, list[Line]] = defaultdict(list)
    for line in lines:
        tenants[line.tenant_id].append(line)
    return [Total(own) for own in tenants.values()]


def as_csv(lines: Iterable[Line]) -> Iterator[str]:
    yield csv_lines([COLUMNS, *map(_row, lines)])


def _place(line: Line) -> tuple[Any, ...]:
    tenant = line.tenant_id is None, line.tenant.casefold(), str(line.tenant_id)
    return *tenant, line.app.casefold(), str(line.app_id), line.first_day


def _row(line: Line) -> tuple[Any, ...]:
    prices = (line.prices.per_task, line.prices.per_minute) if line.prices else (None, None)
    return (
        *(line.tenant, line.app, line.region, line.first_day.isoformat()),
        *(line.last_day.isoformat(), line.completed, line.minutes, *prices),
        *(line.cost or (None, None)),
        *(line.simulated, str(line.tenant_id or ""), str(line.app_id or "")),
    )
