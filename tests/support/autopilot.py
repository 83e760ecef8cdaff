"""A stand-in for ArduPilot or PX4 on a loopback UDP port, with the habits that their sources show.

It talks from a thread of its own, and moves only when the test calls `advance`.
"""

import math
import random
import socket
import threading
import time
from contextlib import suppress

from pymavlink.dialects.v20 import common as mav

from fleet.geometry import SPHERE, bearing_deg, distance_m
from tests.support.world import BASE

STRIDE_M = 20
STRIDE_S = 2
STREAM_S = 0.02
AUTOPILOTS = {"ardupilot": mav.MAV_AUTOPILOT_ARDUPILOTMEGA, "px4": mav.MAV_AUTOPILOT_PX4}
MODES = {
    "ardupilot": {"manual": 5, "hold": 4, "mission": 3, "return": 6},
    "px4": {"manual": 0x30000, "hold": 0x3040000, "mission": 0x4040000, "return": 0x5040000},
}
MOVES = (mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_CMD_NAV_TAKEOFF, mav.MAV_CMD_NAV_LAND)


def place_of(item):
    return item.y / 1e7, item.x / 1e7


class Autopilot:
    def __init__(self, firmware, loss=0.0):
        self.firmware, self.is_px4 = firmware, firmware == "px4"
        self.airframe, self.status = mav.MAV_TYPE_QUADROTOR, mav.MAV_STATE_ACTIVE
        self.position = self.launch_point = BASE
        self.altitude_m, self.battery, self.armed, self.mode = 0.0, 100, False, "manual"
        self.items, self.current, self.capacity = [], 0, 700
        self.track, self.actions, self.commands, self.uploads = [], [], [], 0
        self.loss, self.will_not_arm, self.on_item = loss, "", lambda _item: None
        self.rewritten_in_flight = False
        self.lock = threading.RLock()
        self._held_s, self._wanted, self._asked_at = 0, None, 0
        self._station, self._moves = (0, 0), 0
        self._streams = self.is_px4  # ArduPilot must be asked
        self._dice, self._peer, self._running = random.Random(1), None, True
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.settimeout(STREAM_S / 2)
        self.address = f"udpout:127.0.0.1:{self._socket.getsockname()[1]}"
        self.codec = mav.MAVLink(self, 1, 1)
        self._thread = threading.Thread(target=self._talk)
        self._thread.start()

    def close(self):
        self._running = False
        self._thread.join()
        self._socket.close()

    def write(self, data):
        if self._peer and self._dice.random() >= self.loss:
            self._socket.sendto(data, self._peer)

    @property
    def hovers(self):
        """At an item that has a hold time."""
        return self._held_s > 0

    def start_by_hand(self):
        with self.lock:
            self.armed, self.mode, self.launch_point = True, "mission", self.position

    def is_up_to_date(self, fix):
        return fix.time_boot_ms == self._moves

    def publish(self):
        """Its own thread does so."""

    def advance(self):
        with self.lock:
            self._moves += 1
            if self.armed and self.mode == "return":
                self._return()
            elif self.armed and self.mode == "mission" and self.current < len(self.items):
                self.current = max(self.current, 0 if self.is_px4 else 1)
                self._fly(self.items[self.current])
            self._stream()

    def _fly(self, item):
        if item.command == mav.MAV_CMD_NAV_RETURN_TO_LAUNCH:
            self.mode = "return" if self.is_px4 else self.mode
            self._return()
        elif item.command not in MOVES:
            self.actions.append((item.command, item.param2, self.position, self.altitude_m))
            self.current += 1
        elif self._move(place_of(item), item.z):
            self._held_s += STRIDE_S
            if item.command == mav.MAV_CMD_NAV_LAND:
                self._disarm()
            elif self._held_s > item.param1:
                self._stream()
                self.codec.mission_item_reached_send(self.current)
                self.current, self._held_s = self.current + 1, 0

    def _move(self, place, altitude_m):
        """True if it was there already."""
        is_there = (self.position, self.altitude_m) == (place, altitude_m)
        if distance_m(self.position, place) <= STRIDE_M:
            self.position, self.altitude_m = place, altitude_m
        else:
            bearing = bearing_deg(self.position, place)
            self.position = SPHERE.fwd(*self.position, bearing, STRIDE_M)[:2]
        self.track.append(self.position)
        return is_there

    def _return(self):
        if self._move(self.launch_point, 0.0):
            self._disarm()

    def _disarm(self):
        self.armed, self._held_s = False, 0

    def _talk(self):
        due_at = 0
        while self._running:
            with suppress(TimeoutError):
                data, self._peer = self._socket.recvfrom(4096)
                with self.lock:
                    if self._dice.random() >= self.loss:
                        for message in self.codec.parse_buffer(data) or ():
                            name = f"_on_{message.get_type().lower()}"
                            getattr(self, name, lambda _message: None)(message)
            if time.monotonic() >= due_at:
                due_at = time.monotonic() + STREAM_S
                with self.lock:
                    self._stream()
                    if self._wanted and time.monotonic() - self._asked_at > 2 * STREAM_S:
                        self._request()

    def _stream(self):
        send, mode = self.codec, MODES[self.firmware][self.mode]
        flags = 1 | (mav.MAV_MODE_FLAG_SAFETY_ARMED if self.armed else 0)
        send.heartbeat_send(self.airframe, AUTOPILOTS[self.firmware], flags, mode, self.status)
        if self._streams:
            lon, lat = (round(degrees * 1e7) for degrees in self.position)
            altitude_mm = int(self.altitude_m * 1000)
            send.global_position_int_send(self._moves, lat, lon, 0, altitude_mm, 0, 0, 0, 0)
            send.extended_sys_state_send(0, 2 if self.altitude_m else 1)
            send.sys_status_send(0, 0, 0, 0, 0, 0, self.battery, 0, 0, 0, 0, 0, 0)
            send.mission_current_send(self.current, len(self.items))
            lon, lat = (round(degrees * 1e7) for degrees in self.launch_point)
            send.home_position_send(lat, lon, 0, 0, 0, 0, [0] * 4, 0, 0, 0)

    def _on_command_long(self, command):
        accepted = True
        if command.command == mav.MAV_CMD_SET_MESSAGE_INTERVAL:
            self._streams = True
            return
        self.commands.append(command)
        if command.command == mav.MAV_CMD_COMPONENT_ARM_DISARM:
            accepted = self._arm(bool(command.param1))
        elif command.command == mav.MAV_CMD_MISSION_START:
            accepted = self._enter("mission")
        elif command.command == mav.MAV_CMD_DO_SET_MODE:
            number = int(command.param2)
            number = number << 16 | int(command.param3) << 24 if self.is_px4 else number
            accepted = self._enter({v: k for k, v in MODES[self.firmware].items()}[number])
        self.codec.command_ack_send(command.command, 0 if accepted else mav.MAV_RESULT_FAILED)

    def _arm(self, arm):
        in_auto = self.mode == "mission" and not self.is_px4
        reason = "Arm: Auto mode not armable" if in_auto else self.will_not_arm
        if arm and reason:
            self.codec.statustext_send(mav.MAV_SEVERITY_CRITICAL, reason.encode())
            return False
        self.armed, self.launch_point = arm, self.position
        return True

    def _enter(self, mode):
        if mode == "mission" and not self.altitude_m and not self.is_px4:
            ahead = self.items[max(self.current, 1) :]
            if not ahead or ahead[0].command != mav.MAV_CMD_NAV_TAKEOFF:
                return False
        self.mode, self._held_s = mode, 0
        return True

    def _on_mission_count(self, message):
        if message.count > self.capacity:
            return self._acknowledge(mav.MAV_MISSION_NO_SPACE)
        self.rewritten_in_flight |= self.armed and self.mode == "mission"
        # ArduPilot writes over the mission that it has; PX4 swaps when the new one is whole.
        self._incoming = [] if self.is_px4 else self.items
        del self._incoming[message.count :]
        self._wanted = list(range(message.count))
        return self._request()

    def _request(self):
        self._asked_at = time.monotonic()
        ask = (
            self.codec.mission_request_int_send if self.is_px4 else self.codec.mission_request_send
        )
        ask(*self._station, self._wanted[0])

    def _on_mission_item_int(self, item):
        self.on_item(item)
        if not self._wanted:
            is_last = self.is_px4 and item.seq == len(self.items) - 1
            self._acknowledge(mav.MAV_MISSION_ACCEPTED if is_last else mav.MAV_MISSION_ERROR)
        elif item.seq != self._wanted[0]:
            if not self.is_px4:
                self._acknowledge(mav.MAV_MISSION_INVALID_SEQUENCE)
        elif not self._understands(item):
            self._wanted = None
            self._acknowledge(mav.MAV_MISSION_UNSUPPORTED)
        else:
            self._incoming[item.seq : item.seq + 1] = [item]
            self._wanted.pop(0)
            if self._wanted:
                self._request()
            else:
                self.items, self.uploads = self._incoming, self.uploads + 1
                self.current = 0 if self.is_px4 else self.current
                self._acknowledge(mav.MAV_MISSION_ACCEPTED)

    def _understands(self, item):
        if self.is_px4:
            return (item.frame == mav.MAV_FRAME_MISSION) != (item.command in MOVES)
        return not any(map(math.isnan, (item.param1, item.param2, item.param3)))

    def _on_heartbeat(self, message):
        self._station = message.get_srcSystem(), message.get_srcComponent()

    def _on_mission_set_current(self, message):
        if message.seq < len(self.items):
            self.current, self._held_s = message.seq, 0

    def _on_mission_clear_all(self, _message):
        self.items, self._wanted = [], None
        self._acknowledge(mav.MAV_MISSION_ACCEPTED)

    def _on_mission_request_list(self, _message):
        self.codec.mission_count_send(*self._station, len(self.items))

    def _on_mission_request_int(self, message):
        for item in self.items[message.seq : message.seq + 1]:
            fields = [getattr(item, name) for name in item.fieldnames[2:]]
            self.codec.mission_item_int_send(*self._station, *fields)

    def _acknowledge(self, result):
        self.codec.mission_ack_send(*self._station, result)
