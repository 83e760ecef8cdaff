"""What tasks and drone time cost in money, where an operator has set prices."""

from collections.abc import Iterable
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from fleet.models import Region
from mobius_core import clock
from scheduling.models import PriceList

HUNDREDTH = Decimal("0.01")


class Money(NamedTuple):
    amount: Decimal
    currency: str

    def __str__(self) -> str:
        return f"{self.amount:,} {self.currency}"


def price_of(region: Region, *, tasks: int, drone_s: float) -> Money | None:
    """At today's prices. None where there are none."""
    prices = prices_on(region, today(region))
    return cost(prices, tasks=tasks, drone_s=drone_s) if prices else None


def today(region: Region) -> date:
    return clock.now().astimezone(region.zone).date()


def prices_on(region: Region, day: date) -> PriceList | None:
    return in_force(PriceList.objects.filter(region_id=region.pk), day)


def lists_ahead(region: Region) -> list[PriceList]:
    """Today's, if there is one, and those that begin later."""
    lists, day = list(PriceList.objects.filter(region_id=region.pk)), today(region)
    current = in_force(lists, day)
    return [prices for prices in lists if prices == current or prices.from_day > day]


def in_force(lists: Iterable[PriceList], day: date) -> PriceList | None:
    """Among one region's lists, oldest first."""
    begun = [prices for prices in lists if prices.from_day <= day]
    return begun[-1] if begun and not begun[-1].is_free else None


def cost(prices: PriceList, *, tasks: int, drone_s: float) -> Money:
    """From the minutes as a statement shows them, so that its reader gets the same amount."""
    amount = tasks * prices.per_task + minutes(drone_s) * prices.per_minute
    return Money(amount.quantize(HUNDREDTH, ROUND_HALF_UP), prices.currency)


def minutes(drone_s: float) -> Decimal:
    return (Decimal(drone_s) / 60).quantize(HUNDREDTH, ROUND_HALF_UP)
