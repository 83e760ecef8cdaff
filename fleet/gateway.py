"""The fleet gateway: runs each driver in a thread of its own, through any outage."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from uuid import UUID

from django.core.cache import cache
from django.db import connection

from fleet.drivers.base import Driver
from fleet.models import Drone

logger = logging.getLogger(__name__)

STEP_S = 0.1
ROSTER_S = 1.0
RETRY_S = 1.0
HEARTBEAT, HEARTBEAT_S, SILENCE_S = "gateway-heartbeat", 2.0, 15


def run(
    drivers: Mapping[str, Callable[[], Driver]], stop: threading.Event, regions: list[UUID]
) -> None:
    """Until `stop` is set. Serves every region unless `regions` names some."""
    threads = [
        threading.Thread(target=_drive, args=(name, make(), stop, regions), name=name)
        for name, make in drivers.items()
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        while thread.is_alive():
            beat()
            thread.join(HEARTBEAT_S)


def beat() -> None:
    cache.set(HEARTBEAT, True, SILENCE_S)


def is_running() -> bool:
    """Whether any gateway has been heard from lately."""
    return bool(cache.get(HEARTBEAT))


def _drive(name: str, driver: Driver, stop: threading.Event, regions: list[UUID]) -> None:
    roster = Drone.objects.filter(driver=name).exclude(duty=Drone.Duty.RETIRED)
    if regions:
        roster = roster.filter(region__in=regions)
    drones: list[Drone] = []
    stale_at = 0.0
    while not stop.wait(STEP_S):
        try:
            if time.monotonic() >= stale_at:
                drones = list(roster.select_related("base"))
                stale_at = time.monotonic() + ROSTER_S
            driver.step(drones)
        except Exception:
            logger.exception("The %s driver failed, and will try again", name)
            connection.close()
            stop.wait(RETRY_S)
    driver.close()
    connection.close()
