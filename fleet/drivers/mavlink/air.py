"""What to tell a drone in the air. Only a flight that is on a mission of ours is commanded."""

import time
from contextlib import suppress
from uuid import UUID

from fleet.drivers.mavlink import pace, transfer
from fleet.drivers.mavlink.changeover import Changeover
from fleet.drivers.mavlink.cockpit import Cockpit
from fleet.drivers.mavlink.firmware import Mode
from fleet.drivers.mavlink.link import NEVER
from fleet.drivers.mavlink.mailbox import Orders
from fleet.models import Mission, Stop

TAKEN_OVER = "A pilot or a failsafe has control."
HAND_BACK = "Switching to mission mode hands it back."
FOREIGN = "It is flying a mission that the gateway did not send."
TORN = "Its mission is half-written: do not switch to mission mode."
WARNS = "The autopilot gives a warning, and flies on."


class Air:
    def __init__(self, cockpit: Cockpit) -> None:
        self._cockpit, self._vehicle, self._tracker = cockpit, cockpit.vehicle, cockpit.tracker
        self._memory = cockpit.tracker.memory
        self._changeover = Changeover(cockpit)
        self._nudged_at = NEVER

    def step(self, orders: Orders) -> str:
        """Returns what the operator should know."""
        vehicle, tracker = self._vehicle, self._tracker
        if tracker.landing:
            return ""
        with suppress(transfer.Overtaken):  # the next step takes up what is wanted now
            if tracker.holding:
                self._replace(orders)
            elif self._memory.unconfirmed:
                self._mend(orders)
            elif vehicle.mode == Mode.MISSION:
                self._follow(orders)
        return self._notice(orders)

    def _notice(self, orders: Orders) -> str:
        vehicle, tracker = self._vehicle, self._tracker
        if refusal := self._changeover.refusal_of(orders.mission):
            return refusal
        if tracker.holding or tracker.landing:
            return ""
        if vehicle.mode != Mode.MISSION:
            return TAKEN_OVER if self._memory.unconfirmed else f"{TAKEN_OVER} {HAND_BACK}"
        if tracker.ours is False:
            return FOREIGN
        if vehicle.troubled:
            return f"{WARNS} {vehicle.warning}".strip()
        return self._cockpit.fencing.problem

    def _follow(self, orders: Orders) -> None:
        vehicle, tracker, mission = self._vehicle, self._tracker, orders.mission
        if tracker.ours is None:
            outline = self._memory.outline
            tracker.ours = bool(outline) and transfer.holds(vehicle, outline)
            vehicle.listen(pace.REPLY_S)  # what it has done meanwhile comes before what is next
        elif not tracker.ours:
            return
        elif mission and self._must_replace(orders, mission):
            if self._changeover.is_needless(orders, mission):
                tracker.remember(mission_id=str(mission.pk))
            else:
                self._replace(orders)
        else:
            self._move_on(orders)
            # PX4 begins its current item again when its fence changes.
            if mission and str(mission.pk) == self._memory.mission_id and not tracker.serving:
                self._cockpit.fencing.in_the_air(orders, lambda: self._changeover.check(mission))

    def _mend(self, orders: Orders) -> None:
        """An upload was cut short. Whoever has control, that mission must not stay on board."""
        vehicle, tracker, memory = self._vehicle, self._tracker, self._memory
        if not self._may_send(orders):
            return
        may_be_whole = vehicle.mode == Mode.MISSION and not self._changeover.was_refused(
            memory.mission_id
        )
        if may_be_whole and transfer.holds(vehicle, memory.outline):
            tracker.confirm()
        elif transfer.holds_only(vehicle, memory.outline + memory.leftovers):
            self._replace(orders)
        else:
            tracker.disown()

    def _must_replace(self, orders: Orders, mission: Mission) -> bool:
        if str(mission.pk) == self._memory.mission_id or self._changeover.refusal_of(mission):
            return False
        serving = self._tracker.serving
        if serving is None:
            return True
        # Flying on through an upload, it could work its gripper unseen at the last moment.
        if self._vehicle.firmware.swaps_whole and serving.kind != Stop.Kind.VISIT:
            return False
        # A stop that the new mission begins with is finished first, not begun again.
        stops = (point.stop for point in self._cockpit.route(orders, mission).points if point.stop)
        first = next(stops, None)
        return not (first and str(first.stop_id) == serving.stop_id)

    def _may_send(self, orders: Orders) -> bool:
        mission = orders.mission
        if mission is None or self._changeover.refusal_of(mission):
            return False
        return not self._cockpit.is_off_course(orders, mission)

    def _replace(self, orders: Orders) -> None:
        if orders.mission and self._may_send(orders):
            self._changeover.make(orders, orders.mission)

    def _move_on(self, orders: Orders) -> None:
        """End a wait whose time has come, and skip a stop that is no longer wanted."""
        current, now = self._vehicle.current, orders.now.timestamp()
        for seq, until in self._memory.waits:
            if current == seq and now >= until:
                self._nudge(seq + 1)
        for mark in self._memory.marks:
            waits = mark.not_before is not None and current == mark.begins - 1
            if not (waits or mark.begins <= current <= mark.serves):
                continue
            if mark.photo_spacing_m and current > mark.begins:
                continue  # a jump would leave the camera firing; the next mission stops it
            if UUID(mark.stop_id) not in orders.open_stops:
                mark.skipped = True
                self._tracker.remember()
                self._nudge(mark.onward)
            elif waits and now >= (mark.not_before or 0):
                self._nudge(mark.begins)

    def _nudge(self, seq: int) -> None:
        """At most once for each report of its progress, so that it is never sent back."""
        vehicle = self._vehicle
        answered_at = self._nudged_at + pace.NUDGE_S + vehicle.round_trip_s
        is_news = vehicle.heard_at("MISSION_CURRENT") > answered_at
        if is_news and vehicle.age_s("MISSION_CURRENT") < pace.NUDGE_S:
            self._nudged_at = time.monotonic()
            vehicle.link.send("mission_set_current", seq)
