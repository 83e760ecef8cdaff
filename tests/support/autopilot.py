"""A stand-in for ArduPilot or PX4 on a loopback UDP port, with the habits that their sources show.

It talks from a thread of its own, and moves only when the test calls `advance`.
"""

import math
import random
import socket
import threading
import time
from collections import deque
from contextlib import suppress

import numpy as np
import shapely
from pymavlink.dialects.v20 import ardupilotmega as mav

from fleet.geometry import SPHERE, bearing_deg, distance_m
from tests.support.autopilot_settings import SAFE, parameter_as_sent
from tests.support.autopilot_store import MISSION, MOVES, Store
from tests.support.world import BASE

STRIDE_M = 20
STRIDE_S = 2
STREAM_S = 0.02
AUTOPILOTS = {"ardupilot": mav.MAV_AUTOPILOT_ARDUPILOTMEGA, "px4": mav.MAV_AUTOPILOT_PX4}
MODES = {
    "ardupilot": {"manual": 5, "hold": 4, "mission": 3, "return": 6},
    "px4": {"manual": 0x30000, "hold": 0x3040000, "mission": 0x4040000, "return": 0x5040000},
}
PACK_VOLTS = {0: 10.0, 10: 11.1, 50: 11.55, 80: 12.05, 100: 12.6}  # by its true percentage


def place_of(item):
    return item.y / 1e7, item.x / 1e7


def fence_allows(fence, place):
    items = list(fence)
    while items:
        first = items[0]
        if first.command == mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION:
            count, is_inside = 1, distance_m(place_of(first), place) < first.param1
        else:
            count = int(first.param1)
            is_inside = shapely.contains_xy(shapely.Polygon(map(place_of, items[:count])), *place)
        if is_inside != (first.command == mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION):
            return False
        del items[:count]
    return True


class Autopilot(Store):
    def __init__(self, firmware, loss=0.0, **parameters):
        super().__init__()
        self.firmware, self.is_px4 = firmware, firmware == "px4"
        self.airframe, self.status = mav.MAV_TYPE_QUADROTOR, mav.MAV_STATE_ACTIVE
        self.position = self.launch_point = BASE
        self.altitude_m, self.battery, self.armed, self.mode = 0.0, 100, False, "manual"
        self.parameters = SAFE[firmware] | parameters
        self.miscount = 0  # by which the percentage that it tells is too high
        self.current, self.track, self.altitudes, self.actions, self.commands = 0, [], [], [], []
        self.loss, self.round_trip_s, self.will_not_arm = loss, 0.0, ""
        self.has_sticks, self.objection = True, lambda _items: ""
        self.rewritten_in_flight = False
        self.trigger_m, self.photos, self.unheard_photos = 0, [], ()
        self.lock = threading.RLock()
        self._held_s, self._moves, self._is_refused, self._under_way = 0, 0, False, deque()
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

    def set_parameter(self, name, value):
        """As another ground station would."""
        with self.lock:
            self.parameters[name] = value
            self._tell_parameter(name)

    def restart(self):
        """ArduPilot counts only what has been used since it started."""
        with self.lock:
            self.miscount = 0 if self.is_px4 else 100 - self.battery
            self.mode, self._streams = "manual", self.is_px4

    def charge(self):
        with self.lock:
            self.miscount -= 0 if self.is_px4 else 100 - self.battery
            self.battery = 100

    def warn(self, text):
        """Up to 1.14, PX4 calls its state critical for a mere warning, and flies on."""
        with self.lock:
            self.codec.statustext_send(mav.MAV_SEVERITY_WARNING, text.encode())
            self.status = mav.MAV_STATE_CRITICAL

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
        elif item.command == mav.MAV_CMD_DO_SET_CAM_TRIGG_DIST:
            self.trigger_m, self.current = item.param1, self.current + 1
            if item.param3:
                self._fire()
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
        self.altitudes.append(self.altitude_m)
        if self.trigger_m and distance_m(self.photos[-1], self.position) > self.trigger_m - 1:
            self._fire()
        return is_there

    def _fire(self):
        number, (lon, lat) = len(self.photos), (round(each * 1e7) for each in self.position)
        self.photos.append(self.position)
        if number in self.unheard_photos:
            return
        if self.is_px4:
            self.codec.camera_image_captured_send(0, 0, 1, lat, lon, 0, -1, [0] * 4, number, 1, b"")
        else:
            self.codec.camera_feedback_send(0, 0, 0, number, lat, lon, *[0] * 7)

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
                self._under_way.append((time.monotonic() + self.round_trip_s, data))
            while self._under_way and self._under_way[0][0] <= time.monotonic():
                self._hear(self._under_way.popleft()[1])
            if time.monotonic() >= due_at:
                due_at = time.monotonic() + STREAM_S
                with self.lock:
                    self._stream()
                    self._ask_again()

    def _hear(self, data):
        with self.lock:
            if self._dice.random() >= self.loss:
                for message in self.codec.parse_buffer(data) or ():
                    name = f"_on_{message.get_type().lower()}"
                    getattr(self, name, lambda _message: None)(message)

    def _stream(self):
        send, mode = self.codec, MODES[self.firmware][self.mode]
        flags = 1 | (mav.MAV_MODE_FLAG_SAFETY_ARMED if self.armed else 0)
        send.heartbeat_send(self.airframe, AUTOPILOTS[self.firmware], flags, mode, self.status)
        if self._streams:
            lon, lat = (round(degrees * 1e7) for degrees in self.position)
            altitude_mm = int(self.altitude_m * 1000)
            send.global_position_int_send(self._moves, lat, lon, 0, altitude_mm, 0, 0, 0, 0)
            send.extended_sys_state_send(0, 2 if self.altitude_m else 1)
            volts = np.interp(self.battery, list(PACK_VOLTS), list(PACK_VOLTS.values()))
            told = self.battery + self.miscount
            send.sys_status_send(0, 0, 0, 0, round(volts * 1000), 0, told, 0, 0, 0, 0, 0, 0)
            state = mav.MISSION_STATE_NO_MISSION if self._is_refused else mav.MISSION_STATE_UNKNOWN
            send.mission_current_send(self.current, len(self.items), state)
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
        elif command.command == mav.MAV_CMD_BATTERY_RESET:
            self.miscount = int(command.param2) - self.battery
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
        if mode == "mission" and self._is_refused:
            return False
        # PX4 excuses the loss of the sticks mode by mode.
        is_excused = self.parameters.get("COM_RCL_EXCEPT", 3) & (1 if mode == "mission" else 2)
        if self.armed and not self.has_sticks and not is_excused:
            mode, self.status = "return", mav.MAV_STATE_CRITICAL
        self.mode, self._held_s = mode, 0
        return True

    def _took(self, kind):
        if not self.is_px4:
            return
        if kind == MISSION:
            self.current, self._held_s = 0, 0
        refusal = self._judge_mission()
        self._is_refused = bool(refusal)
        if refusal:
            self.codec.statustext_send(mav.MAV_SEVERITY_CRITICAL, f"{refusal}\t".encode())
        if refusal and self.armed and self.mode == "mission":
            self.mode = "hold"

    def _judge_mission(self):
        """PX4 checks every waypoint, flown or not, whenever its mission or its fence changes."""
        limit_m = self.parameters["GF_MAX_HOR_DIST"] or math.inf
        for item in self.items:
            place = place_of(item)
            is_too_far = item.command in MOVES and distance_m(self.launch_point, place) > limit_m
            if is_too_far or (item.command in MOVES and not fence_allows(self.fence, place)):
                return f"Geofence violation for waypoint {item.seq + 1}"
        return self.objection(self.items)

    def _on_heartbeat(self, message):
        self._station = message.get_srcSystem(), message.get_srcComponent()

    def _on_timesync(self, message):
        self.codec.timesync_send(1, message.ts1)

    def _on_param_request_read(self, message):
        if message.param_id in self.parameters:
            self._tell_parameter(message.param_id)

    def _tell_parameter(self, name):
        value = parameter_as_sent(self.firmware, self.parameters[name])
        self.codec.param_value_send(name.encode(), *value, len(self.parameters), 0)

    def _on_mission_set_current(self, message):
        if message.seq < len(self.items):
            self.current, self._held_s = message.seq, 0
