"""What an autopilot says of itself, and the commands that it takes."""

import time
from collections.abc import Callable, Iterator

from pymavlink.dialects.v20 import common as mav

from fleet.drivers.mavlink import pace
from fleet.drivers.mavlink.firmware import PX4, Command, Firmware, Mode, firmware_of
from fleet.drivers.mavlink.link import NEVER, OUR_COMPONENT, OUR_SYSTEM, Link, Message
from fleet.geometry import LonLat

STREAM_INTERVALS_S = {
    "GLOBAL_POSITION_INT": 0.25,
    "MISSION_CURRENT": 0.5,
    "EXTENDED_SYS_STATE": 0.5,
    "SYS_STATUS": 1.0,
    "HOME_POSITION": 2.0,
}
TROUBLED = (mav.MAV_STATE_CRITICAL, mav.MAV_STATE_EMERGENCY, mav.MAV_STATE_FLIGHT_TERMINATION)
NO_VOLTAGE = (0, 65_535)
NO_HEADING = 65_535
LONGEST_ROUND_TRIP_S = 10.0


class Failed(Exception):
    """The autopilot refused, or did not answer. The text is for the operator."""


class Refused(Failed):
    """Sending the same again would change nothing."""


class Overruled(Failed):
    """A pilot or a failsafe changed the mode."""


class Vehicle:
    """Its state moves only while someone reads `messages`, so all waiting goes through that."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.listeners: list[Callable[[Message], None]] = []
        self.firmware: Firmware = PX4  # until its first heartbeat
        self.supported = self.armed = self.troubled = False
        self.custom_mode = -1
        self.on_ground = True
        self.position: LonLat = (0.0, 0.0)
        self.altitude_m = 0.0
        self.heading_deg: float | None = None
        self.launch_point: LonLat | None = None
        self.battery: float | None = None  # as it claims: see `battery`
        self.volts: float | None = None
        self.current = -1
        self.has_no_mission = False  # or none that it is willing to fly
        self.warning = ""  # the last that it gave
        self.round_trip_s = 0.0
        self._heard_at: dict[str, float] = {}
        self._streams_asked_at = NEVER

    @property
    def mode(self) -> Mode:
        """It alone tells who has control: a mere warning can make the autopilot `troubled`."""
        return self.firmware.modes.get(self.custom_mode, Mode.OTHER)

    @property
    def reply_s(self) -> float:
        return pace.REPLY_S + self.round_trip_s

    def heard_at(self, kind: str) -> float:
        return self._heard_at.get(kind, NEVER)

    def age_s(self, kind: str) -> float:
        return time.monotonic() - self.heard_at(kind)

    @property
    def problem(self) -> str:
        """Why it can be neither followed nor commanded; empty if it can."""
        if self.link.is_shared:
            return "Another autopilot speaks on this link. Give each drone its own address."
        if self.age_s("HEARTBEAT") > pace.SILENCE_S:
            return self.link.problem or "No heartbeat from the autopilot."
        if not self.supported:
            return "Only multicopters and helicopters that run ArduPilot or PX4 are supported."
        if self.age_s("GLOBAL_POSITION_INT") > pace.SILENCE_S:
            return "The autopilot reports no position."
        for kind in ("EXTENDED_SYS_STATE", "SYS_STATUS"):
            if self.age_s(kind) > 3 * pace.SILENCE_S:
                return f"The autopilot does not send {kind}."
        return ""

    def messages(self, seconds: float) -> Iterator[Message]:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            if message := self.link.receive():
                self._note(message)
                for listener in self.listeners:
                    listener(message)
                yield message

    def listen(self, seconds: float) -> None:
        for _message in self.messages(seconds):
            pass

    def is_for_us(self, message: Message) -> bool:
        ours = message.target_system in (0, OUR_SYSTEM)
        return ours and message.target_component in (0, OUR_COMPONENT)

    def switch(self, mode: Mode, *, away_from: int) -> None:
        """Enter `mode`, unless someone has taken it out of the custom mode `away_from`."""
        name = f"enter {mode.name.lower()} mode"
        self._insist(name, self.firmware.commands[mode], lambda: self.mode == mode, away_from)

    def set_armed(self, armed: bool) -> None:
        """Never forced: the autopilot's own checks decide."""
        command = (mav.MAV_CMD_COMPONENT_ARM_DISARM, (float(armed),))
        name = "arm" if armed else "disarm"
        self._insist(name, command, lambda: self.armed == armed, self.custom_mode)

    def _insist(self, name: str, command: Command, done: Callable[[], bool], mode: int) -> None:
        for attempt in range(pace.RETRIES + 1):
            self._await_heartbeat()
            if done() and (attempt or self.custom_mode == mode):  # or it was not our doing
                return
            if self.custom_mode != mode:
                raise Overruled("A pilot or a failsafe has taken over.")
            self.warning = ""
            self.send_command(command, attempt)
            for message in self.messages(self.reply_s):
                if done():
                    return
                if self._is_refusal(message, command[0]):
                    self.listen(pace.REPLY_S / 5)  # for its reason
                    raise Failed(f"The autopilot refused to {name}. {self.warning}".strip())
        raise Failed(f"The autopilot did not {name}.")

    def _await_heartbeat(self) -> None:
        """Only a heartbeat tells of a pilot's switch, so a command follows close behind one."""
        if self.age_s("HEARTBEAT") > 2 * pace.POLL_S:
            kinds = (message.get_type() for message in self.messages(pace.SILENCE_S))
            if "HEARTBEAT" not in kinds:
                raise Failed("No heartbeat from the autopilot.")

    def _is_refusal(self, message: Message, command: int) -> bool:
        return (
            message.get_type() == "COMMAND_ACK"
            and message.command == command
            and message.result not in (mav.MAV_RESULT_ACCEPTED, mav.MAV_RESULT_IN_PROGRESS)
            and self.is_for_us(message)
        )

    def send_command(self, command: Command, attempt: int = 0) -> None:
        self.link.send("command_long", command[0], attempt, *(*command[1], *[0] * 7)[:7])

    def _note(self, message: Message) -> None:
        kind = message.get_type()
        if kind == "HEARTBEAT":
            firmware = firmware_of(message.autopilot, message.type)
            self.supported, self.firmware = firmware is not None, firmware or self.firmware
            self.armed = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
            self.custom_mode = message.custom_mode
            self.troubled = message.system_status in TROUBLED
            self._ask_for_streams()
        elif kind == "GLOBAL_POSITION_INT":
            if not (place := place_of(message.lon, message.lat)):
                return
            self.position, self.altitude_m = place, message.relative_alt / 1000
            self.heading_deg = None if message.hdg == NO_HEADING else message.hdg / 100
        elif kind == "HOME_POSITION":
            self.launch_point = place_of(message.longitude, message.latitude)
        elif kind == "EXTENDED_SYS_STATE":
            if message.landed_state == mav.MAV_LANDED_STATE_UNDEFINED:
                return
            self.on_ground = message.landed_state == mav.MAV_LANDED_STATE_ON_GROUND
        elif kind == "SYS_STATUS":
            percent = message.battery_remaining
            self.battery = percent / 100 if 0 <= percent <= 100 else None
            millivolts = message.voltage_battery
            self.volts = None if millivolts in NO_VOLTAGE else millivolts / 1000
        elif kind == "MISSION_CURRENT":
            self.current = message.seq
            self.has_no_mission = message.mission_state == mav.MISSION_STATE_NO_MISSION
        elif kind == "TIMESYNC" and message.tc1:
            taken_s = (time.monotonic_ns() - message.ts1) / 1e9
            if 0 <= taken_s <= LONGEST_ROUND_TRIP_S:  # or it answers another station
                self.round_trip_s = ((self.round_trip_s or taken_s) + taken_s) / 2
        elif kind == "STATUSTEXT" and message.severity <= mav.MAV_SEVERITY_WARNING:
            self.warning = text_of(message)
        self._heard_at[kind] = time.monotonic()

    def _ask_for_streams(self) -> None:
        """ArduPilot sends little unasked, and forgets what was asked when it restarts."""
        if time.monotonic() - self._streams_asked_at < pace.STREAM_REQUEST_S:
            return
        self._streams_asked_at = time.monotonic()
        self.link.ping()
        for kind, interval_s in STREAM_INTERVALS_S.items():
            if self.age_s(kind) > 2 * interval_s:
                message_id = getattr(mav, f"MAVLINK_MSG_ID_{kind}")
                params = (message_id, interval_s * 1e6)
                self.send_command((mav.MAV_CMD_SET_MESSAGE_INTERVAL, params))


def text_of(status_text: Message) -> str:
    return "".join(filter(str.isprintable, status_text.text))


def place_of(lon_e7: int, lat_e7: int) -> LonLat | None:
    """Without a fix an autopilot sends zeros, or the largest integer."""
    lon, lat = lon_e7 / 1e7, lat_e7 / 1e7
    return (lon, lat) if (lon or lat) and abs(lon) <= 180 and abs(lat) <= 90 else None
