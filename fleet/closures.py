"""Spans of time in which a drone has to be on the ground, whatever the cause."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime

FOREVER = datetime(9000, 1, 1, tzinfo=UTC)

Span = tuple[datetime, datetime]


@dataclass(frozen=True, slots=True)
class Closure:
    starts_at: datetime
    ends_at: datetime  # `FOREVER` if no end is known
    why: str  # one sentence, which tenants read too
    forecast: bool = False  # its times are only expected


class Closures:
    """Several, which may overlap. One that touches another is part of the same stay."""

    def __init__(self, closures: Iterable[Closure] = ()) -> None:
        self._each = sorted(closures, key=lambda closure: closure.starts_at)

    def __iter__(self) -> Iterator[Closure]:
        return iter(self._each)

    def next_from(self, time: datetime) -> Closure | None:
        """The stay that holds `time`, or else the first after it, named for how it begins."""
        return next(self._stays(time), None)

    def at(self, time: datetime) -> Closure | None:
        stay = self.next_from(time)
        return stay if stay and stay.starts_at <= time else None

    def open_spans(self, since: datetime, until: datetime) -> list[Span]:
        stays = list(self._stays(since))
        opens = [since, *(stay.ends_at for stay in stays)]
        closes = [*(min(stay.starts_at, until) for stay in stays), until]
        return [(start, end) for start, end in zip(opens, closes, strict=True) if start < end]

    def _stays(self, time: datetime) -> Iterator[Closure]:
        stay = None
        for closure in self._each:
            if closure.ends_at <= max(time, closure.starts_at):
                continue
            if stay is None:
                stay = closure
            elif closure.starts_at > stay.ends_at:
                yield stay
                stay = closure
            elif closure.ends_at > stay.ends_at:
                stay = replace(stay, ends_at=closure.ends_at, forecast=closure.forecast)
        if stay:
            yield stay
