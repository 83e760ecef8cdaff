"""Between a drone's own thread, which never waits for the database, and the gateway's."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from fleet.drivers.mavlink import pace
from fleet.drivers.mavlink.bounds import Bounds
from fleet.drivers.mavlink.link import NEVER
from fleet.geometry import LonLat
from fleet.models import Drone, Mission


@dataclass(frozen=True, slots=True)
class Orders:
    drone: Drone
    mission: Mission | None
    open_stops: frozenset[UUID]
    home: LonLat
    bases: list[LonLat]
    bounds: Bounds
    now: datetime
    read_at: float  # monotonic; all that was posted earlier had been reported


@dataclass(frozen=True, slots=True)
class Report:
    function: Callable[..., object]  # takes `drone` and the arguments
    arguments: dict[str, Any]


class Mailbox:
    def __init__(self) -> None:
        self.orders: Orders | None = None
        self.reports: deque[Report] = deque()  # in order, and kept until they are stored
        self.telemetry: deque[dict[str, Any]] = deque(maxlen=1)  # only the newest matters
        self.notice = ""
        self.closing = False
        self._posted_at = NEVER

    def post(self, function: Callable[..., object], **arguments: Any) -> None:
        self.reports.append(Report(function, arguments))
        self._posted_at = time.monotonic()

    @property
    def recent_orders(self) -> Orders | None:
        """None when the database is out of reach."""
        orders = self.orders
        is_recent = orders and time.monotonic() - orders.read_at < pace.ORDERS_LAST_S
        return orders if is_recent and not self.closing else None

    @property
    def is_answered(self) -> bool:
        """Whether the orders take every report into account."""
        return self.orders is not None and self.orders.read_at > self._posted_at
