"""Decides what to tell a drone. It commands only a flight that is on a mission of ours."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from uuid import UUID

from fleet.drivers.mavlink import pace, transfer
from fleet.drivers.mavlink.firmware import Mode
from fleet.drivers.mavlink.items import AT_HOME_M, build_items
from fleet.drivers.mavlink.link import NEVER
from fleet.drivers.mavlink.mailbox import Mailbox, Orders
from fleet.drivers.mavlink.route import Route, route_of
from fleet.drivers.mavlink.tracker import Tracker
from fleet.drivers.mavlink.vehicle import Failed, Overruled, Vehicle
from fleet.geometry import distance_m, is_at_base, lon_lat
from fleet.models import Mission
from fleet.reports import report_off_course

OFF_COURSE_M, OFF_COURSE_S = 100.0, 10.0  # whichever is the longer way

TAKEN_OVER = "A pilot or a failsafe has control. Switching to mission mode hands it back."
FOREIGN = "It is flying a mission that the gateway did not send."
START_IT = "Its mission is on board. Arm it and start the mission."
NEEDS_PERSON = (
    "Its last flight was not seen to end as planned. Check it, then start this mission by hand, "
    "or switch arming off and on again."
)
AWAY_FROM_BASE = "It is not at a base, so the gateway will not arm it. Start the mission by hand."
IN_FAILSAFE = "The autopilot reports a failsafe, so the gateway will not arm it."


class Commander:
    def __init__(self, vehicle: Vehicle, tracker: Tracker, mailbox: Mailbox) -> None:
        self._vehicle, self._tracker, self._mailbox = vehicle, tracker, mailbox
        self._memory = tracker.memory
        self._rest_until = self._nudged_at = NEVER
        self._off_course_on: UUID | None = None

    def act(self) -> None:
        """Listen for a moment, then do what is due. It may take as long as an upload."""
        vehicle, mailbox = self._vehicle, self._mailbox
        vehicle.listen(pace.POLL_S)
        orders = mailbox.orders
        if orders and not orders.drone.may_arm and not self._tracker.airborne:
            self._tracker.remember(needs_person=False)
        if problem := vehicle.problem:
            mailbox.notice = problem
        elif orders and not self._is_resting():
            try:
                step = self._in_the_air if self._tracker.airborne else self._on_the_ground
                mailbox.notice = step(orders)
            except Failed as failure:
                mailbox.notice = str(failure)
                self._rest_until = time.monotonic() + pace.GROUND_RETRY_S

    def _is_resting(self) -> bool:
        if self._tracker.airborne:
            self._rest_until = min(self._rest_until, time.monotonic() + pace.AIR_RETRY_S)
        return time.monotonic() < self._rest_until

    def _on_the_ground(self, orders: Orders) -> str:
        vehicle, mission = self._vehicle, orders.mission
        if vehicle.armed:
            return ""  # it is about to fly, or someone is at the controls
        if not self._mailbox.is_answered or orders is not self._mailbox.recent_orders:
            return self._mailbox.notice
        if mission is None or not orders.open_stops or not self._may_leave(orders):
            self._erase()
            return ""
        obstacle = self._why_not_arm(orders)
        if str(mission.pk) != self._memory.mission_id:
            if not self._is_off_course(orders, mission):
                self._load_on_the_ground(orders, mission)
        elif not obstacle:
            self._launch(mission)
        return obstacle

    def _may_leave(self, orders: Orders) -> bool:
        mission, reported = orders.mission, self._vehicle.battery
        battery = orders.drone.battery if reported is None else reported
        return bool(
            mission and orders.now >= mission.depart_at and battery >= mission.battery_needed
        )

    def _why_not_arm(self, orders: Orders) -> str:
        if not orders.drone.may_arm:
            return START_IT
        if self._memory.needs_person:
            return NEEDS_PERSON
        if self._vehicle.troubled:
            return IN_FAILSAFE
        return "" if is_at_base(self._vehicle.position, orders.bases) else AWAY_FROM_BASE

    def _erase(self) -> None:
        """So that no one starts it. A mission that someone else has put there is left alone."""
        if self._memory.mission_id:
            if transfer.holds(self._vehicle, self._memory.outline) and not self._vehicle.armed:
                transfer.clear(self._vehicle)
            self._tracker.expect(None, [], [])

    def _load_on_the_ground(self, orders: Orders, mission: Mission) -> None:
        try:
            self._load(orders, mission)
        except Failed:
            self._tracker.expect(None, [], [])
            with suppress(Failed):  # ArduPilot keeps the half that it got
                transfer.clear(self._vehicle)
            raise

    def _launch(self, mission: Mission) -> None:
        vehicle = self._vehicle
        if not transfer.holds(vehicle, self._memory.outline):
            self._tracker.expect(None, [], [])
            return
        transfer.rewind(vehicle)
        if vehicle.armed or not self._is_cleared_for(mission):
            return
        with self._commanding():
            try:
                vehicle.switch(Mode.HOLD, away_from=vehicle.custom_mode)
                hold = vehicle.custom_mode
                if not self._is_cleared_for(mission):
                    return
                vehicle.set_armed(True)
                if self._is_cleared_for(mission):
                    self._tracker.ours = True
                    vehicle.switch(Mode.MISSION, away_from=hold)
            finally:
                if vehicle.armed and vehicle.on_ground and vehicle.mode == Mode.HOLD:
                    vehicle.set_armed(False)
        self._rest_until = time.monotonic() + pace.GROUND_RETRY_S  # in case it never lifts off

    def _is_cleared_for(self, mission: Mission) -> bool:
        orders = self._mailbox.recent_orders
        if orders is None or orders.mission != mission:
            return False
        return self._may_leave(orders) and not self._why_not_arm(orders)

    def _in_the_air(self, orders: Orders) -> str:
        vehicle, tracker, mission = self._vehicle, self._tracker, orders.mission
        if tracker.landing:
            return ""
        if tracker.holding:
            if time.time() - (self._memory.held_at or 0) > pace.HOLD_CLAIM_S / 4:
                tracker.remember(held_at=time.time())
        elif vehicle.mode != Mode.MISSION:
            return TAKEN_OVER
        elif tracker.ours is None:
            outline = self._memory.outline
            tracker.ours = bool(outline) and transfer.holds(vehicle, outline)
            vehicle.listen(pace.REPLY_S)  # what it has done meanwhile comes before what is next
            return ""
        elif not tracker.ours:
            return FOREIGN

        if mission and self._must_replace(orders, mission):
            if not self._is_off_course(orders, mission):
                self._replace()
        elif not tracker.holding:
            self._move_on(orders)
        return ""

    def _must_replace(self, orders: Orders, mission: Mission) -> bool:
        if self._tracker.holding:
            return True
        if str(mission.pk) == self._memory.mission_id:
            return False
        # A stop that the new mission begins with is finished first, not begun again.
        serving = self._tracker.serving
        stops = (point.stop for point in self._route(orders, mission).points if point.stop)
        first = next(stops, None)
        return not (serving and first and str(first.stop_id) == serving.stop_id)

    def _replace(self) -> None:
        """ArduPilot overwrites its mission item by item, so the drone hovers meanwhile."""
        vehicle, tracker = self._vehicle, self._tracker
        with self._commanding():
            tracker.remember(held_at=time.time())
            vehicle.switch(Mode.HOLD, away_from=vehicle.custom_mode)
            hold = vehicle.custom_mode
            if tracker.ours:
                tracker.settle()
            orders = self._mailbox.orders
            if orders is None or orders.mission is None:
                return
            try:
                self._load(orders, orders.mission)
            except Failed:
                if not self._is_straight_home(orders.mission):
                    raise
                vehicle.switch(Mode.RETURN, away_from=hold)
                tracker.landing = True
            else:
                tracker.ours = True
                vehicle.switch(Mode.MISSION, away_from=hold)
            tracker.remember(held_at=None)

    def _is_straight_home(self, mission: Mission) -> bool:
        launch_point = self._vehicle.launch_point
        if launch_point is None or mission.via_home or mission.waypoints:
            return False
        return distance_m(launch_point, lon_lat(mission.home)) <= AT_HOME_M

    def _move_on(self, orders: Orders) -> None:
        """End a wait whose time has come, and skip a stop that is no longer wanted."""
        current = self._vehicle.current
        for mark in self._memory.marks:
            waits = mark.not_before is not None and current == mark.begins - 1
            if not (waits or mark.begins <= current <= mark.serves):
                continue
            if UUID(mark.stop_id) not in orders.open_stops:
                mark.skipped = True
                self._tracker.remember()
                self._nudge(mark.onward)
            elif waits and orders.now.timestamp() >= (mark.not_before or 0):
                self._nudge(mark.begins)

    def _nudge(self, seq: int) -> None:
        """At most once for each report of its progress, so that it is never sent back."""
        is_news = self._vehicle.heard_at("MISSION_CURRENT") > self._nudged_at + pace.NUDGE_S
        if is_news and self._vehicle.age_s("MISSION_CURRENT") < pace.NUDGE_S:
            self._nudged_at = time.monotonic()
            self._vehicle.link.send("mission_set_current", seq)

    def _route(self, orders: Orders, mission: Mission) -> Route:
        return route_of(mission, orders.open_stops - self._tracker.closed, self._vehicle.position)

    def _is_off_course(self, orders: Orders, mission: Mission) -> bool:
        """Nothing says that the way to a distant path is clear, so a new one is asked for."""
        if self._off_course_on != mission.pk:
            limit_m = max(OFF_COURSE_M, OFF_COURSE_S * orders.drone.speed_mps)
            if self._route(orders, mission).off_path_m <= limit_m:
                return False
            self._off_course_on = mission.pk
            self._mailbox.post(report_off_course, mission_id=mission.pk)
        return True

    def _load(self, orders: Orders, mission: Mission) -> None:
        vehicle, tracker = self._vehicle, self._tracker
        route = self._route(orders, mission)
        for stop_id, reason in route.refused.items():
            tracker.fail(stop_id, reason)
        items, marks = build_items(
            route,
            orders.drone,
            vehicle.firmware,
            now=orders.now,
            altitude_m=vehicle.altitude_m if tracker.airborne else None,
            launch_point=vehicle.launch_point if tracker.airborne else vehicle.position,
        )
        tracker.expect(str(mission.pk), items, marks)
        transfer.upload(vehicle, items)

    @contextmanager
    def _commanding(self) -> Iterator[None]:
        self._tracker.commanding = True
        try:
            yield
        except Overruled:
            self._tracker.remember(held_at=None, needs_person=True)
            raise
        finally:
            self._tracker.commanding = False
