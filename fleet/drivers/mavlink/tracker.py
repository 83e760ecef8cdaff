"""Follows a drone through its mission, and reports what it has done. It commands nothing."""

import time
from typing import Any
from uuid import UUID

from fleet import reports
from fleet.drivers.mavlink import pace
from fleet.drivers.mavlink.battery import Gauge
from fleet.drivers.mavlink.firmware import Mode
from fleet.drivers.mavlink.items import Mark, Program
from fleet.drivers.mavlink.link import NEVER, Message
from fleet.drivers.mavlink.mailbox import Mailbox
from fleet.drivers.mavlink.memory import Memory
from fleet.drivers.mavlink.records import store_memory
from fleet.drivers.mavlink.shutter import FEEDBACK, Shutter
from fleet.drivers.mavlink.transfer import outline_of
from fleet.drivers.mavlink.vehicle import Vehicle
from fleet.geometry import distance_m
from fleet.models import Stop

AT_STOP_M = 25.0
HELD_WITHIN_M = 100.0  # it may brake unwatched; from further away, a pilot has flown it
PASSED_BY = "The autopilot went past this stop without flying to it."
NO_PHOTOS = "The autopilot reported no photo along this lane."


class Tracker:
    def __init__(self, vehicle: Vehicle, mailbox: Mailbox, memory: Memory, airborne: bool) -> None:
        self.memory = memory
        self.airborne = airborne
        self.ours: bool | None = None  # whether it holds the mission in `memory`; None: unknown
        self.commanding = False  # while set, a change of mode may be our own
        self.landing = False
        self.closed: set[UUID] = set()  # in this flight, whatever the orders still say
        self.program = Program()  # the last that this gateway sent
        self.gauge = Gauge(memory.battery)
        self._vehicle, self._mailbox = vehicle, mailbox
        self._shutter = Shutter(vehicle, mailbox)
        self._stored = memory.to_json()
        self._started: set[str] = set()
        self._seen: set[str] = set()
        self._total = 0
        self._beat_at = self._fix_at = self._gap_at = self._settled_at = self._sent_at = NEVER
        self._in_our_hands = False
        vehicle.listeners.append(self._hear)

    @property
    def holding(self) -> bool:
        """Whether it still hovers where we stopped it, however long ago that was."""
        place, vehicle = self.memory.held_near, self._vehicle
        if place is None or vehicle.mode != Mode.HOLD:
            return False
        has_no_fix = vehicle.heard_at("GLOBAL_POSITION_INT") == NEVER
        return has_no_fix or distance_m(place, vehicle.position) <= HELD_WITHIN_M

    @property
    def is_torn(self) -> bool:
        """Whether it may hold a mixture of missions, perhaps with no landing."""
        return self.memory.unconfirmed and not self._vehicle.firmware.swaps_whole

    @property
    def serving(self) -> Mark | None:
        marks, current = self.memory.marks, self._vehicle.current
        return next((mark for mark in marks if mark.begins <= current <= mark.serves), None)

    def remember(self, **changes: Any) -> None:
        for name, value in changes.items():
            setattr(self.memory, name, value)
        if (state := self.memory.to_json()) != self._stored:
            self._stored = state
            self._mailbox.post(store_memory, state=state)

    def expect(self, mission_id: UUID, program: Program) -> None:
        """The autopilot's mission is about to change. `confirm` once that is known to be done."""
        earlier = self.memory.leftovers + self.memory.outline
        self._start_over()
        self.program = program
        self.memory.was_sent_lanes |= any(mark.photo_spacing_m for mark in program.marks)
        self.remember(
            mission_id=str(mission_id),
            outline=outline_of(program.items),
            marks=program.marks,
            waits=program.waits,
            unconfirmed=True,
            leftovers=[list(item) for item in dict.fromkeys(map(tuple, earlier))],
        )

    def confirm(self) -> None:
        self.remember(unconfirmed=False, leftovers=[])

    def disown(self) -> None:
        """Whatever the autopilot holds, it is not ours."""
        self._start_over()
        self.remember(
            mission_id=None, outline=[], marks=[], waits=[], unconfirmed=False, leftovers=[]
        )

    def _start_over(self) -> None:
        self.ours, self.landing, self._seen = None, False, set()
        self._settled_at = time.monotonic()

    def fail(self, stop_id: UUID, reason: str) -> None:
        self.closed.add(stop_id)
        self._mailbox.post(reports.report_failed, stop_id=stop_id, reason=reason)

    def settle(self) -> None:
        """Close the stops that lie behind it.

        Only for a drone known to be on its mission: a failsafe can jump to the landing.
        """
        vehicle = self._vehicle
        has_fix = vehicle.age_s("GLOBAL_POSITION_INT") <= pace.POSITION_GAP_S
        unwatched = self._gap_at > self._settled_at or not has_fix
        self._settled_at = vehicle.heard_at("MISSION_CURRENT")
        for mark in [mark for mark in self.memory.marks if vehicle.current > mark.serves]:
            if mark.skipped and vehicle.current >= mark.onward:
                self.closed.add(UUID(mark.stop_id))
            elif mark.stop_id in self._seen or unwatched:
                self._finish(mark)
            else:
                self.fail(UUID(mark.stop_id), PASSED_BY)
            self._forget(mark)

    def _hear(self, message: Message) -> None:
        kind = message.get_type()
        if kind == "HEARTBEAT":
            self._hear_heartbeat()
        elif kind == "GLOBAL_POSITION_INT":
            self._hear_position()
        elif kind == "MISSION_CURRENT":
            self._hear_current(message.total)
        elif kind == "SYS_STATUS" and self._beat_at != NEVER:
            self.gauge.read(self._vehicle)
            if self.gauge.known != self.memory.battery:
                self.remember(battery=self.gauge.known)
        elif kind == "MISSION_ITEM_REACHED" and self.ours:
            self._hear_reached(message.seq)
        elif kind in FEEDBACK and self.ours is not False and self._vehicle.mode == Mode.MISSION:
            self._hear_photo(message)
        if kind in ("HEARTBEAT", "GLOBAL_POSITION_INT") and not self._vehicle.problem:
            self._send_telemetry()

    def _hear_heartbeat(self) -> None:
        vehicle, now = self._vehicle, time.monotonic()
        if now - self._beat_at > pace.SILENCE_S:
            self.ours, self._in_our_hands = None, self.landing
        self._beat_at = now
        if vehicle.mode == Mode.MISSION:
            if self.ours and vehicle.armed:
                self.settle()
        elif not self.commanding:
            self.ours, self._settled_at = None, now
        if self.memory.held_near and not (self.commanding or self.holding):
            self.remember(held_near=None)
        if self.airborne and vehicle.armed and not vehicle.on_ground:
            on_mission = vehicle.mode == Mode.MISSION and bool(self.ours)
            coming_down = self.landing and vehicle.mode in (Mode.MISSION, Mode.RETURN, Mode.LAND)
            self.landing, self._in_our_hands = coming_down, on_mission or coming_down

    def _hear_position(self) -> None:
        fix_at = self._vehicle.heard_at("GLOBAL_POSITION_INT")
        if fix_at - self._fix_at > pace.POSITION_GAP_S:
            self._gap_at = fix_at
        self._fix_at = fix_at
        self._seen.update(
            mark.stop_id
            for mark in self.memory.marks
            if distance_m(mark.at, self._vehicle.position) <= AT_STOP_M
        )

    def _hear_current(self, total: int) -> None:
        if total != self._total and not self.commanding:
            self.ours = None
        self._total = total
        if not self.ours or not self._vehicle.armed:
            return
        if self._vehicle.current >= len(self.memory.outline) - 1 and self._has_come_home():
            self.landing = True
        mark = self.serving
        if mark and mark.stop_id not in self._started and self._vehicle.mode == Mode.MISSION:
            self._started.add(mark.stop_id)
            self._mailbox.post(reports.report_started, stop_id=UUID(mark.stop_id))

    def _has_come_home(self) -> bool:
        """A failsafe, too, may name the last item, and before a heartbeat shows its mode."""
        _command, lat_e7, lon_e7 = self.memory.outline[-2]
        from_home_m = distance_m((lon_e7 / 1e7, lat_e7 / 1e7), self._vehicle.position)
        return from_home_m <= AT_STOP_M and not self.memory.marks

    def _hear_reached(self, seq: int) -> None:
        if seq >= len(self.memory.outline) - 2:
            self.landing = True  # PX4 may show its return mode before it names the last item
        for mark in self.memory.marks:
            was_skipped = mark.skipped and seq >= mark.onward
            if seq >= mark.serves and mark.stop_id in self._seen and not was_skipped:
                self._finish(mark)
                self._forget(mark)

    def _hear_photo(self, feedback: Message) -> None:
        """A lane's first photo may overtake the news that the drone has reached it."""
        for mark in self.memory.marks:
            is_here = mark.begins - 1 <= self._vehicle.current <= mark.serves
            if mark.photo_spacing_m and is_here and self._shutter.hear(feedback, mark):
                mark.has_photos = True
                self.remember()

    def _finish(self, mark: Mark) -> None:
        if mark.photo_spacing_m and not mark.has_photos:
            self.fail(UUID(mark.stop_id), NO_PHOTOS)
            return
        result: dict[str, Any] = {
            "altitude_m": mark.altitude_m,
            "position_confirmed": mark.stop_id in self._seen,
        }
        if mark.kind != Stop.Kind.PICKUP:
            result["visited" if mark.kind == Stop.Kind.VISIT else "delivered"] = True
        self.closed.add(UUID(mark.stop_id))
        self._mailbox.post(reports.report_done, stop_id=UUID(mark.stop_id), result=result)

    def _forget(self, mark: Mark) -> None:
        self.remember(marks=[other for other in self.memory.marks if other is not mark])

    def _send_telemetry(self) -> None:
        vehicle, now = self._vehicle, time.monotonic()
        # Touching the ground at a low stop does not end a mission.
        goes_on = self.airborne and vehicle.mode == Mode.MISSION and not self.landing
        airborne = vehicle.armed and (not vehicle.on_ground or goes_on)
        interval_s = pace.AIR_TELEMETRY_S if airborne else pace.GROUND_TELEMETRY_S
        if airborne == self.airborne and now - self._sent_at < interval_s:
            return
        self._sent_at = now
        telemetry = {
            "position": vehicle.position,
            "altitude_m": vehicle.altitude_m,
            "battery": self.gauge.charge,
            "airborne": airborne,
        }
        if airborne == self.airborne:
            self._mailbox.telemetry.append(telemetry)
            return
        self._mailbox.telemetry.clear()
        self._mailbox.post(reports.report_telemetry, **telemetry)
        self.airborne = airborne
        self.remember(needs_person=airborne or not (self._in_our_hands and self.landing))
        if not airborne:
            self.landing = self._in_our_hands = False
            self.closed, self._started = set(), set()
