from datetime import timedelta

import pytest
from django.utils import timezone

from mobius_core import clock


@pytest.fixture
def wall(db, monkeypatch):
    manual = clock.ManualClock(timezone.now())
    monkeypatch.setattr(timezone, "now", manual.now)
    yield manual
    clock._stored.forget()


def test_the_clock_runs_at_its_speed_and_never_jumps(wall):
    start = wall.now()
    clock.set_speed(10)
    wall.advance(6)
    assert clock.now() == start + timedelta(seconds=60)
    clock.set_speed(1)
    wall.advance(6)
    assert clock.now() == start + timedelta(seconds=66)


def test_another_process_reads_the_same_time(wall):
    clock.set_speed(10)
    wall.advance(6)
    assert clock.StoredClock().now() == clock.now() != wall.now()


def test_a_speed_that_is_not_renewed_runs_out(wall):
    start = wall.now()
    clock.set_speed(10, for_s=5)
    wall.advance(4)
    clock.set_speed(10, for_s=5)
    wall.advance(4)
    assert (clock.now(), clock.speed()) == (start + timedelta(seconds=80), 10)
    wall.advance(3601)
    assert (clock.now(), clock.speed()) == (start + timedelta(seconds=90 + 3600), 1)
    clock.set_speed(10, for_s=5)
    assert clock.now() == start + timedelta(seconds=90 + 3600)
