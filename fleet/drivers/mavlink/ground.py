"""What to tell a drone on the ground: its fence, its mission, and whether to take off."""

import time
from contextlib import suppress

from pymavlink.dialects.v20.ardupilotmega import MAV_CMD_BATTERY_RESET

from fleet.drivers.mavlink import pace, transfer
from fleet.drivers.mavlink.cockpit import Cockpit
from fleet.drivers.mavlink.firmware import Mode
from fleet.drivers.mavlink.link import NEVER
from fleet.drivers.mavlink.mailbox import Orders
from fleet.drivers.mavlink.vehicle import Failed
from fleet.geometry import is_at_base
from fleet.models import Mission

START_IT = "Its mission is on board. Arm it and start the mission."
NEEDS_PERSON = (
    "Its last flight was not seen to end as planned. Check it, then start this mission by hand, "
    "or switch arming off and on again."
)
AWAY_FROM_BASE = "It is not at a base, so the gateway will not arm it. Start the mission by hand."
IN_FAILSAFE = "The autopilot reports a failsafe, so the gateway will not arm it."
FIRST_BATTERY_IS_FULL = (MAV_CMD_BATTERY_RESET, (1, 100))


class Ground:
    def __init__(self, cockpit: Cockpit) -> None:
        self._cockpit, self._mailbox = cockpit, cockpit.mailbox
        self._vehicle, self._tracker = cockpit.vehicle, cockpit.tracker
        self._memory = cockpit.tracker.memory
        self._launched_at = self._reset_at = NEVER
        self._might_arm = False

    def heed_arming_switch(self, orders: Orders) -> None:
        """By switching arming off, an operator says that someone is looking after the drone."""
        if not orders.drone.may_arm:
            self._tracker.remember(needs_person=False)
            if self._might_arm:
                self._tracker.gauge.known = None
        self._might_arm = orders.drone.may_arm

    def step(self, orders: Orders) -> str | None:
        """Returns what the operator should know, or None if that has not changed."""
        cockpit, mailbox, mission = self._cockpit, self._mailbox, orders.mission
        if self._vehicle.armed:
            return ""  # it is about to fly, or someone is at the controls
        if not mailbox.is_answered or orders is not mailbox.recent_orders:
            return None
        if not cockpit.inspection.is_done:
            return ""
        self._reset_counter(orders)
        if mission is None or not orders.open_stops or not self._may_leave(orders):
            self._erase()
            cockpit.fencing.on_the_ground(orders)
            return self._concern()
        if str(mission.pk) != self._memory.mission_id or self._memory.unconfirmed:
            if cockpit.is_off_course(orders, mission):
                return self._concern()
            self._load(orders, mission)
        elif not self._why_not_arm(orders):
            self._launch(orders, mission)
        return self._concern() or self._why_not_arm(orders)

    def _reset_counter(self, orders: Orders) -> None:
        """Or a drone that was charged while switched on would never be full again."""
        vehicle, drone = self._vehicle, orders.drone
        is_due = time.monotonic() - self._reset_at >= pace.GROUND_RETRY_S
        is_ours_to_do = vehicle.firmware.counts_from_boot and drone.may_arm
        if is_due and is_ours_to_do and self._tracker.gauge.is_recharged(vehicle, drone.recharge_s):
            self._reset_at = time.monotonic()
            vehicle.send_command(FIRST_BATTERY_IS_FULL)

    def _may_leave(self, orders: Orders) -> bool:
        mission, measured = orders.mission, self._tracker.gauge.charge
        battery = orders.drone.battery if measured is None else measured
        return bool(
            mission and orders.now >= mission.depart_at and battery >= mission.battery_needed
        )

    def _concern(self) -> str:
        return self._cockpit.inspection.concern or self._cockpit.fencing.problem

    def _why_not_arm(self, orders: Orders) -> str:
        if concern := self._cockpit.inspection.concern:
            return concern
        if not orders.drone.may_arm:
            return START_IT
        if self._memory.needs_person:
            return NEEDS_PERSON
        if self._vehicle.troubled:
            return IN_FAILSAFE
        return "" if is_at_base(self._vehicle.position, orders.bases) else AWAY_FROM_BASE

    def _erase(self) -> None:
        """So that no one starts it. A mission that someone else has put there is left alone."""
        vehicle, memory = self._vehicle, self._memory
        if memory.mission_id:
            if memory.unconfirmed:
                is_ours = transfer.holds_only(vehicle, memory.outline + memory.leftovers)
            else:
                is_ours = transfer.holds(vehicle, memory.outline)
            if is_ours and not vehicle.armed:
                transfer.clear(vehicle)
            self._tracker.disown()

    def _load(self, orders: Orders, mission: Mission) -> None:
        cockpit, vehicle = self._cockpit, self._vehicle
        route = cockpit.route(orders, mission)
        if reason := cockpit.inspection.why_not_fly(route):
            self._erase()
            raise Failed(reason)
        cockpit.fencing.on_the_ground(orders, read_back=not orders.drone.may_arm)
        program = cockpit.program(orders, mission, route)
        self._tracker.expect(mission.pk, program)
        try:
            transfer.upload(vehicle, program.items)
            if vehicle.firmware.swaps_whole:
                transfer.await_verdict(vehicle)
            transfer.rewind(vehicle)
        except Failed:
            with suppress(Failed):  # ArduPilot keeps the half that it got, and PX4 its verdict
                transfer.clear(vehicle)
                self._tracker.disown()
            raise
        self._tracker.confirm()

    def _launch(self, orders: Orders, mission: Mission) -> None:
        cockpit, vehicle = self._cockpit, self._vehicle
        if time.monotonic() - self._launched_at < pace.GROUND_RETRY_S:
            return  # it never lifted off
        cockpit.fencing.on_the_ground(orders, read_back=True)
        if cockpit.fencing.problem:
            raise Failed(cockpit.fencing.problem)
        is_too_far = cockpit.inspection.why_not_fly(cockpit.route(orders, mission))
        if is_too_far or not transfer.holds(vehicle, self._memory.outline):
            self._erase()
            return
        transfer.rewind(vehicle)
        if vehicle.armed or not self._is_cleared_for(mission):
            return
        with cockpit.commanding():
            if Mode.HOLD in vehicle.firmware.commands:
                self._arm_then_start(mission)
            else:
                self._start_by_arming(mission)
        if vehicle.armed:
            self._launched_at = time.monotonic()

    def _arm_then_start(self, mission: Mission) -> None:
        """ArduPilot does not arm in mission mode."""
        vehicle = self._vehicle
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

    def _start_by_arming(self, mission: Mission) -> None:
        vehicle = self._vehicle
        vehicle.switch(Mode.MISSION, away_from=vehicle.custom_mode)
        if self._is_cleared_for(mission):
            vehicle.set_armed(True)
            self._tracker.ours = True

    def _is_cleared_for(self, mission: Mission) -> bool:
        orders = self._mailbox.recent_orders
        if orders is None or orders.mission != mission or not self._cockpit.inspection.is_done:
            return False
        return self._may_leave(orders) and not self._why_not_arm(orders)
