"""An estimate, and how it is told."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from typing import Any

from mobius_core import local_time
from scheduling.pricing import Money
from tenants.events import wire_time

Wire = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Estimate:
    earliest: datetime | None = None  # None, as is `latest`, if it cannot be said
    latest: datetime | None = None
    drone_s: float | None = None
    price: Money | None = None
    notes: list[str] = field(default_factory=list)  # what it assumes, or why it has no times

    def to_wire(self, zone: tzinfo) -> Wire:
        price = self.price and {"amount": str(self.price.amount), "currency": self.price.currency}
        return {
            "earliest": self.earliest and wire_time(self.earliest.replace(microsecond=0)),
            "latest": self.latest and wire_time(self.latest.replace(microsecond=0)),
            "drone_s": None if self.drone_s is None else round(self.drone_s),
            "price": price,
            "outlook": self._outlook(zone),
            "notes": self.notes,
        }

    def _outlook(self, zone: tzinfo) -> str:
        if self.earliest is None or self.latest is None:
            return "It cannot be said when it will be finished."
        first, last = (_to_the_minute(t).astimezone(zone) for t in (self.earliest, self.latest))
        soonest = local_time.coming(first, zone)
        if first == last:
            return f"Probably finished {soonest}."
        if (first.date(), first.utcoffset()) != (last.date(), last.utcoffset()):
            latest = local_time.coming(last, zone)
            return f"Probably finished between {soonest} and {latest}.".replace(" on ", " ")
        day, until = soonest.partition(" at ")[0], local_time.clock_time(last, zone)
        return f"Probably finished {day} between {first:%H:%M} and {until}."


def _to_the_minute(time: datetime) -> datetime:
    return (time + timedelta(seconds=30)).replace(second=0, microsecond=0)
