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

from mobius_core.models import ClockSetting

REREAD_S = 5.0
REREAD_AT_SPEED_S = 1.0  # a speed runs out unless its renewal is seen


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
        return setting.speed if setting and not _overrun(setting, timezone.now()) else 1.0

    def forget(self) -> None:
        self._stale_at = 0.0

    def _current(self) -> ClockSetting | None:
        if time.monotonic() >= self._stale_at:
            self._setting = ClockSetting.objects.first()
            at_speed = self._setting and self._setting.speed != 1
            self._stale_at = time.monotonic() + (REREAD_AT_SPEED_S if at_speed else REREAD_S)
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
def set_speed(new_speed: float, *, for_s: float | None = None) -> None:
    """Change the pace from now on, or for some seconds of wall time.

    The clock never jumps, so it keeps any lead it has gained.
    """
    wall_time = timezone.now()
    platform_time = _reading(ClockSetting.objects.select_for_update().first(), wall_time)
    setting = {
        "wall_time": wall_time,
        "platform_time": platform_time,
        "speed": new_speed,
        "speed_until": None if for_s is None else wall_time + timedelta(seconds=for_s),
    }
    ClockSetting.objects.update_or_create(pk=1, defaults=setting)
    _stored.forget()


def _reading(setting: ClockSetting | None, wall_time: datetime) -> datetime:
    if setting is None:
        return wall_time
    overrun = _overrun(setting, wall_time)
    at_speed = wall_time - setting.wall_time - overrun
    return setting.platform_time + at_speed * setting.speed + overrun


def _overrun(setting: ClockSetting, wall_time: datetime) -> timedelta:
    """How long ago its speed ran out."""
    return max(wall_time - (setting.speed_until or wall_time), timedelta())
