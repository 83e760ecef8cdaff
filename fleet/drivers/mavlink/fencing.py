"""Keeps the autopilot's fence in step with the region and its zones."""

from collections.abc import Callable, Sequence

from fleet.drivers.mavlink import transfer
from fleet.drivers.mavlink.fence import ROOM, Fence, build_fence
from fleet.drivers.mavlink.mailbox import Orders
from fleet.drivers.mavlink.tracker import Tracker
from fleet.drivers.mavlink.vehicle import Failed, Refused, Vehicle
from fleet.geometry import LonLat

LEAST_ROOM = 15  # PX4 holds 16 corners on small boards


class Fencing:
    def __init__(self, vehicle: Vehicle, tracker: Tracker) -> None:
        self.problem = ""
        self._vehicle, self._tracker = vehicle, tracker
        self._room = ROOM
        self._on_board: Fence | None = None
        self._done_for: object = None
        self._is_refused = False

    def on_the_ground(self, orders: Orders, *, read_back: bool = False) -> None:
        occasion = (orders.bounds, orders.home)
        if read_back or occasion != self._done_for:
            self._done_for = occasion
            self._put(orders, (), read_back=True)

    def in_the_air(self, orders: Orders, check: Callable[[], None]) -> None:
        """PX4 gives up a mission that a new fence cuts anywhere, even behind the drone."""
        occasion = (orders.bounds, self._tracker.memory.mission_id)
        if occasion != self._done_for:
            self._put(orders, self._ways_on_board(), check=check)
            self._done_for = occasion if self._on_board or self._is_refused else None

    def open_for(self, orders: Orders, path: Sequence[LonLat]) -> None:
        """A new mission may cross a zone that has been lifted, so that has to go first."""
        if not orders.bounds.keys.issuperset(self._tracker.memory.fenced):
            self._put(orders, [*self._ways_on_board(), path])

    def _ways_on_board(self) -> list[list[LonLat]]:
        vehicle, outline = self._vehicle, self._tracker.memory.outline
        items = outline[vehicle.firmware.first_seq :]
        places = [(item[2] / 1e7, item[1] / 1e7) for item in items if len(item) > 1]
        return [places, [vehicle.position]]

    def _put(
        self,
        orders: Orders,
        keep_open: Sequence[Sequence[LonLat]],
        *,
        read_back: bool = False,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        """A failure shows in `problem`, so that it holds up no recall and no pilot."""
        vehicle, self.problem = self._vehicle, ""
        fenced = self._tracker.memory.fenced
        fence = build_fence(orders.bounds, orders.home, keep_open, fenced, self._room)
        outline = transfer.outline_of(fence.items)
        try:
            is_there = fence == self._on_board
            if is_there and (not read_back or transfer.holds(vehicle, outline, transfer.FENCE)):
                return
            self._on_board = None
            unsure = sorted({*fenced, *fence.keys})
            self._tracker.remember(fenced=unsure, fence_summary="")
            transfer.upload(vehicle, fence.items, transfer.FENCE, check=check)
        except Failed as failure:
            self.problem, self._is_refused = str(failure), isinstance(failure, Refused)
            if self._is_refused and self._room > LEAST_ROOM:
                self._room //= 2
                self._put(orders, keep_open, check=check)
        else:
            self._on_board = fence
            self._tracker.remember(fenced=fence.keys, fence_summary=fence.summary)
