"""The fleet gateway: runs each region's drivers, through any outage.

Every region has drivers of its own, stepped by a few threads, so one that has to wait for its
lock holds up no other.
"""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from uuid import UUID

from django.core.cache import cache
from django.db import connection

from fleet.drivers.base import Driver
from fleet.models import Drone

logger = logging.getLogger(__name__)

STEP_S = 0.1
ROSTER_S = 1.0
RETRY_S = 1.0
THREADS = 8  # at most, for each kind of driver; each keeps a database connection
HEARTBEAT, HEARTBEAT_S, SILENCE_S = "gateway-heartbeat", 2.0, 15


def run(
    drivers: Mapping[str, Callable[[], Driver]], stop: threading.Event, regions: list[UUID]
) -> None:
    """Until `stop` is set. Serves every region unless `regions` names some."""
    threads = [
        threading.Thread(target=_drive, args=(name, make, stop, regions), name=name)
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


@dataclass
class _Post:
    """One driver in one region. It takes one step at a time."""

    name: str
    driver: Driver
    drones: list[Drone] = field(default_factory=list)
    under_way: Future[None] | None = None
    retry_at: float = 0.0

    @property
    def is_due(self) -> bool:
        is_idle = self.under_way is None or self.under_way.done()
        return is_idle and time.monotonic() >= self.retry_at

    def step(self) -> None:
        try:
            self.driver.step(self.drones)
        except Exception:
            logger.exception("The %s driver failed, and will try again", self.name)
            connection.close()
            self.retry_at = time.monotonic() + RETRY_S

    def close(self) -> None:
        if self.under_way:
            self.under_way.result()
        self.driver.close()
        connection.close()


def _drive(
    name: str, make: Callable[[], Driver], stop: threading.Event, regions: list[UUID]
) -> None:
    posts: dict[UUID, _Post] = defaultdict(lambda: _Post(name, make()))
    stale_at = 0.0
    with ThreadPoolExecutor(THREADS, name) as threads:
        while not stop.wait(STEP_S):
            if time.monotonic() >= stale_at:
                _call_the_roll(posts, name, regions)
                stale_at = time.monotonic() + ROSTER_S
            for post in posts.values():
                if post.is_due:
                    post.under_way = threads.submit(post.step)
        list(threads.map(_Post.close, posts.values()))
    connection.close()


def _call_the_roll(posts: dict[UUID, _Post], name: str, regions: list[UUID]) -> None:
    roster = Drone.objects.filter(driver=name).exclude(duty=Drone.Duty.RETIRED)
    if regions:
        roster = roster.filter(region__in=regions)
    by_region: dict[UUID, list[Drone]] = {region_id: [] for region_id in posts}
    try:
        for drone in roster.select_related("base"):
            by_region.setdefault(drone.region_id, []).append(drone)
    except Exception:
        logger.exception("Could not list the %s drones, and will try again", name)
        connection.close()
        return
    for region_id, drones in by_region.items():
        posts[region_id].drones = drones
