"""The one clock behind rounds, deadlines and simulated drones.

Its setting is in the database, so every process agrees. Logins and keys use wall time.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Protocol

from django.db import transaction
from django.utils import timezone

from tenants.models import ClockSetting

REREAD_S = 5.0


class Clock(Protocol):
    def now(self) -> datetime: ...

    def speed(self) -> float: ...


class StoredClock:
    def __init__(self) -> None:
        self._setting: ClockSetting | None = None
        self._stale_at = 0.0

    def now(self) -> datetime:
        return _reading(self._current(), timezone.now())

    def speed(self) -> float:
        setting = self._current()
        return setting.speed if setting else 1.0

    def forget(self) -> None:
        self._stale_at = 0.0

    def _current(self) -> ClockSetting | None:
        if time.monotonic() >= self._stale_at:
            self._setting = ClockSetting.objects.first()
            self._stale_at = time.monotonic() + REREAD_S
        return self._setting


class ManualClock:
    """Stands still until it is advanced."""

    def __init__(self, start: datetime) -> None:
        self._now = start

    def now(self) -> datetime:
        return self._now

    def speed(self) -> float:
        return 1.0

    def advance(self, seconds: float) -> None:
        self._now += timedelta(seconds=seconds)


_stored = StoredClock()
_clock: Clock = _stored


def now() -> datetime:
    return _clock.now()


def speed() -> float:
    """Platform seconds in one second of wall time."""
    return _clock.speed()


@contextmanager
def use(clock: Clock) -> Iterator[None]:
    global _clock
    previous, _clock = _clock, clock
    try:
        yield
    finally:
        _clock = previous


@transaction.atomic
def set_speed(new_speed: float) -> None:
    """Change the pace from now on. The clock never jumps, so it keeps any lead it has gained."""
    wall_time = timezone.now()
    platform_time = _reading(ClockSetting.objects.select_for_update().first(), wall_time)
    setting = {"wall_time": wall_time, "platform_time": platform_time, "speed": new_speed}
    ClockSetting.objects.update_or_create(pk=1, defaults=setting)
    _stored.forget()


def _reading(setting: ClockSetting | None, wall_time: datetime) -> datetime:
    if setting is None:
        return wall_time
    return setting.platform_time + (wall_time - setting.wall_time) * setting.speed
