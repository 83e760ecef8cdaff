"""A clock that runs only while some drone may fly."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from fleet.closures import Span
from fleet.grounded import LOOKS_AHEAD, closures_of
from fleet.models import Drone, Region


class FlyingTime:
    def __init__(self, region: Region, drones: Sequence[Drone], now: datetime) -> None:
        self._region, self._drones, self._now = region, drones, now
        self._spans: dict[timedelta, list[Span]] = {}

    def seconds_until(self, time: datetime) -> float:
        ahead = next((a for a in LOOKS_AHEAD if time <= self._now + a), LOOKS_AHEAD[-1])
        before = (span for span in self._open(ahead) if span[0] < time)
        return sum((min(end, time) - start).total_seconds() for start, end in before)

    def time_after(self, seconds: float) -> datetime | None:
        """None if that is further ahead than anything is known."""
        for ahead in LOOKS_AHEAD:
            left_s = seconds
            for start, end in self._open(ahead):
                if left_s < (length_s := (end - start).total_seconds()):
                    return start + timedelta(seconds=left_s)
                left_s -= length_s
        return None

    def _open(self, ahead: timedelta) -> list[Span]:
        if ahead not in self._spans:
            since, until = self._now, self._now + ahead
            each = closures_of(self._region, self._drones, since, until).values()
            spans = {span for closures in each for span in closures.open_spans(since, until)}
            self._spans[ahead] = list(_joined(sorted(spans)))
        return self._spans[ahead]


def _joined(spans: Sequence[Span]) -> Iterator[Span]:
    reached = None
    for start, end in spans:
        if reached is None or end > reached:
            yield max(start, reached or start), end
            reached = end
