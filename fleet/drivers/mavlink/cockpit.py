"""What commanding a drone takes, on the ground and in the air alike."""

from collections.abc import Iterator
from contextlib import contextmanager
from uuid import UUID

from fleet.drivers.mavlink.fencing import Fencing
from fleet.drivers.mavlink.inspection import Inspection
from fleet.drivers.mavlink.items import Program, build_program
from fleet.drivers.mavlink.mailbox import Mailbox, Orders
from fleet.drivers.mavlink.route import Route, route_of
from fleet.drivers.mavlink.tracker import Tracker
from fleet.drivers.mavlink.vehicle import Overruled, Refused, Vehicle
from fleet.models import Mission
from fleet.reports import report_off_course

OFF_COURSE_M, OFF_COURSE_S = 100.0, 10.0  # whichever is the longer way


class Cockpit:
    def __init__(self, vehicle: Vehicle, tracker: Tracker, mailbox: Mailbox) -> None:
        self.vehicle, self.tracker, self.mailbox = vehicle, tracker, mailbox
        self.inspection = Inspection(vehicle, tracker)
        self.fencing = Fencing(vehicle, tracker)
        self._off_course_on: UUID | None = None

    def route(self, orders: Orders, mission: Mission) -> Route:
        open_stops = orders.open_stops - self.tracker.closed
        return route_of(mission, open_stops, self.vehicle.position, orders.now)

    def is_off_course(self, orders: Orders, mission: Mission) -> bool:
        """Nothing says that the way to a distant path is clear, so a new one is asked for."""
        if self._off_course_on != mission.pk:
            limit_m = max(OFF_COURSE_M, OFF_COURSE_S * orders.drone.speed_mps)
            if self.route(orders, mission).off_path_m <= limit_m:
                return False
            self._off_course_on = mission.pk
            self.mailbox.post(report_off_course, mission_id=mission.pk)
        return True

    def require_within_limits(self, route: Route) -> None:
        if reason := self.inspection.why_not_fly(route):
            raise Refused(reason)

    def program(self, orders: Orders, mission: Mission, route: Route) -> Program:
        vehicle, airborne = self.vehicle, self.tracker.airborne
        for stop_id, reason in route.refused.items():
            self.tracker.fail(stop_id, reason)
        return build_program(
            route,
            mission,
            vehicle.firmware,
            now=orders.now,
            altitude_m=vehicle.altitude_m if airborne else None,
            launch_point=vehicle.launch_point if airborne else vehicle.position,
            stops_camera=self.tracker.memory.was_sent_lanes,
        )

    @contextmanager
    def commanding(self) -> Iterator[None]:
        self.tracker.commanding = True
        try:
            yield
        except Overruled:
            self.tracker.remember(held_near=None, needs_person=True)
            raise
        finally:
            self.tracker.commanding = False
