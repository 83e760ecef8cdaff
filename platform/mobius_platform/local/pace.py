"""Keeps the clock at a speed for only as long as this process lives."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error, connection

from mobius_core import clock

RENEW_S = 1.0
LEASE_S = 5.0  # covers a late renewal, and the time for which other processes keep the setting


@contextmanager
def clock_at(speed: float) -> Iterator[None]:
    clock.set_speed(speed, for_s=LEASE_S)
    if speed == 1:
        yield
        return
    done = threading.Event()
    keeper = threading.Thread(target=_renew, args=(speed, done), name="clock", daemon=True)
    keeper.start()
    try:
        yield
    finally:
        done.set()
        keeper.join(LEASE_S)


def _renew(speed: float, done: threading.Event) -> None:
    while not done.wait(RENEW_S):
        try:
            clock.set_speed(speed, for_s=LEASE_S)
        except Error:  # PostgreSQL is restarting
            connection.close()
    with suppress(Error):
        clock.set_speed(1)
    connection.close()
