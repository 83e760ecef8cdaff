"""One drone's thread, and the gateway's side of its mailbox."""

import logging
import threading
import time
from copy import copy

from django.db import InterfaceError, OperationalError

from fleet import reports
from fleet.drivers.mavlink import pace
from fleet.drivers.mavlink.address import Address
from fleet.drivers.mavlink.bounds import Bounds, read_bounds
from fleet.drivers.mavlink.commander import Commander
from fleet.drivers.mavlink.link import NEVER, Link
from fleet.drivers.mavlink.mailbox import Mailbox, Orders
from fleet.drivers.mavlink.memory import memory_of
from fleet.drivers.mavlink.tracker import Tracker
from fleet.drivers.mavlink.vehicle import Vehicle
from fleet.geometry import lon_lat
from fleet.missions import active_mission
from fleet.models import Base, Drone, Mission, Stop
from mobius_core import clock

logger = logging.getLogger(__name__)

DATABASE_AWAY = (OperationalError, InterfaceError)


class Session:
    def __init__(self, drone: Drone, address: Address) -> None:
        self.drone, self.address = drone, address
        self.mailbox = Mailbox()
        self._bounds_read_at = NEVER
        self._link = Link(address)
        vehicle = Vehicle(self._link)
        tracker = Tracker(vehicle, self.mailbox, memory_of(drone), drone.airborne)
        self._commander = Commander(vehicle, tracker, self.mailbox)
        self.thread = threading.Thread(target=self._run, name=f"mavlink {drone.pk}", daemon=True)
        self.thread.start()

    @property
    def is_over(self) -> bool:
        return not self.thread.is_alive() and not self.mailbox.reports

    def exchange(self) -> None:
        """Store what the drone has said, then tell its thread what the platform wants."""
        mailbox, began_at = self.mailbox, time.monotonic()
        self.deliver()
        is_old = mailbox.orders is None or began_at - mailbox.orders.read_at >= pace.ORDERS_S
        if not mailbox.closing and (is_old or not mailbox.is_answered):
            mailbox.orders = self._read_orders(began_at)

    def deliver(self) -> None:
        """A report leaves the mailbox only once it is stored, so an outage loses none."""
        mailbox = self.mailbox
        while mailbox.reports:
            report = mailbox.reports[0]
            try:
                report.function(drone=self.drone, **report.arguments)
            except DATABASE_AWAY:
                raise
            except (Stop.DoesNotExist, Drone.DoesNotExist):
                logger.warning("Drone %s reported on what has been deleted", self.drone.pk)
            except Exception:  # it would block every later report for ever
                logger.exception("Could not store %s of drone %s", report, self.drone.pk)
            mailbox.reports.popleft()
        try:
            telemetry = mailbox.telemetry.pop()
        except IndexError:
            return
        if not mailbox.reports:  # or it could overtake a landing, and the outcomes before that
            reports.report_telemetry(drone=self.drone, **telemetry)

    def _read_orders(self, read_at: float) -> Orders:
        drone = self.drone
        mission = active_mission(drone)
        if mission:
            mission.drone = copy(drone)  # or the drone's thread would query for it
        open_stops = drone.stops.filter(state__in=Stop.OPEN).values_list("pk", flat=True)
        bases = Base.objects.filter(region_id=drone.region_id).values_list("location", flat=True)
        return Orders(
            drone=copy(drone),
            mission=mission,
            open_stops=frozenset(open_stops),
            home=drone.home,
            bases=[lon_lat(base) for base in bases],
            bounds=self._bounds_for(mission),
            now=clock.now(),
            read_at=read_at,
        )

    def _bounds_for(self, mission: Mission | None) -> Bounds:
        """They can be large. A change in them brings a new mission to a drone that has one."""
        last, age_s = self.mailbox.orders, time.monotonic() - self._bounds_read_at
        if last and last.mission == mission and age_s < pace.BOUNDS_LAST_S:
            return last.bounds
        self._bounds_read_at = time.monotonic()
        return read_bounds(self.drone.region_id)

    def _run(self) -> None:
        while not self.mailbox.closing:
            try:
                self._commander.act()
            except Exception:
                logger.exception("The link to drone %s failed, and will go on", self.drone.pk)
                self.mailbox.notice = "The driver met an error. See the gateway's log."
                time.sleep(pace.AIR_RETRY_S)
        self._link.close()
