"""The interface between the gateway and a kind of drone.

A driver reads missions from `fleet.missions` and answers through `fleet.reports`. HTTP drones do
both through their own requests, so the gateway has nothing to run for them.
"""

from collections.abc import Sequence
from typing import Protocol

from fleet.models import Drone


class Driver(Protocol):
    def step(self, drones: Sequence[Drone]) -> None:
        """Serve one region's drones once, without waiting on any of them. Any thread may call."""

    def close(self) -> None: ...
