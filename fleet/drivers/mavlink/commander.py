"""A drone's own loop: listen, then do what is due on the ground or in the air."""

import time

from fleet.drivers.mavlink import pace
from fleet.drivers.mavlink.air import TORN, Air
from fleet.drivers.mavlink.changeover import changeover_s
from fleet.drivers.mavlink.cockpit import Cockpit
from fleet.drivers.mavlink.ground import Ground
from fleet.drivers.mavlink.link import NEVER
from fleet.drivers.mavlink.mailbox import Mailbox, Orders
from fleet.drivers.mavlink.records import store_changeover, store_trigger
from fleet.drivers.mavlink.tracker import Tracker
from fleet.drivers.mavlink.vehicle import Failed, Vehicle

WORTH_REPORTING = 0.2  # of the changeover, which wavers with the link


class Commander:
    def __init__(self, vehicle: Vehicle, tracker: Tracker, mailbox: Mailbox) -> None:
        self._vehicle, self._tracker, self._mailbox = vehicle, tracker, mailbox
        self._cockpit = Cockpit(vehicle, tracker, mailbox)
        self._ground, self._air = Ground(self._cockpit), Air(self._cockpit)
        self._failed_at = NEVER
        self._changeover_s = 0.0

    def act(self) -> None:
        """It may take as long as an upload."""
        vehicle, mailbox = self._vehicle, self._mailbox
        vehicle.listen(pace.POLL_S)
        orders = mailbox.orders
        if orders and not self._tracker.airborne:
            self._ground.heed_arming_switch(orders)
        if problem := vehicle.problem:
            self._tell(problem)
        elif orders:
            self._cockpit.inspection.go_on(orders)
            self._report_changeover(orders)
            self._report_trigger(orders)
            self._step(orders)

    def _report_changeover(self, orders: Orders) -> None:
        seconds = changeover_s(self._vehicle, orders.drone)
        if abs(seconds - self._changeover_s) > WORTH_REPORTING * seconds:
            self._changeover_s = seconds
            self._mailbox.post(store_changeover, seconds=round(seconds, 1))

    def _report_trigger(self, orders: Orders) -> None:
        inspection, mailbox = self._cockpit.inspection, self._mailbox
        is_news = inspection.triggers_by_distance != orders.drone.declares_lanes
        if is_news and inspection.is_done and mailbox.is_answered:
            mailbox.post(store_trigger, by_distance=inspection.triggers_by_distance)

    def _step(self, orders: Orders) -> None:
        airborne = self._tracker.airborne
        rest_s = pace.AIR_RETRY_S if airborne else pace.GROUND_RETRY_S
        if time.monotonic() - self._failed_at < rest_s:
            return
        try:
            notice = self._air.step(orders) if airborne else self._ground.step(orders)
        except Failed as failure:
            notice, self._failed_at = str(failure), time.monotonic()
        if notice is not None:
            self._tell(notice)

    def _tell(self, notice: str) -> None:
        is_dangerous = self._tracker.is_torn and self._tracker.airborne
        self._mailbox.notice = f"{TORN} {notice}".strip() if is_dangerous else notice
