"""ArduCopter's or PX4's own simulator, behind a relay that can delay and cut the link.

The relay also watches the flight, and acts as a second ground station.
"""

import os
import select
import signal
import socket
import subprocess
import threading
import time
from collections import deque
from pathlib import Path

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mav

from tests.support.autopilot import MODES
from tests.support.autopilot_settings import SAFE, parameter_as_sent
from tests.support.world import BASE

VARIABLES = {"ardupilot": "SITL_ARDUCOPTER", "px4": "SITL_PX4"}
PX4_PORT = 18570
# What its simulated quadcopter needs in order to pass the checks before arming.
ARDUCOPTER = {"FRAME_CLASS": 1, "FRAME_TYPE": 0, "BATT_MONITOR": 4, "BATT_CAPACITY": 20_000} | {
    f"INS_ACC{sensor}{kind}_{axis}": value
    for sensor in ("", "2")
    for kind, value in (("OFFS", 0.001), ("SCAL", 1.001))
    for axis in "XYZ"
}
ARDUCOPTER |= {"GRIP_ENABLE": 1, "GRIP_TYPE": 1, "SERVO9_FUNCTION": 28, "LOG_BACKEND_TYPE": 0}
ARDUCOPTER |= {"EK3_IMU_MASK": 1, "SIM_RATE_HZ": 600, "SCHED_LOOP_RATE": 200}  # for less CPU
ARDUCOPTER |= {"CAM2_TYPE": 0}  # without both types, its first start resets CAM1_TYPE
PX4 = {"SIM_BAT_DRAIN": 3000.0, "SDLOG_MODE": -1}


def _open_port():
    port = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    port.bind(("127.0.0.1", 0))
    return port


class Simulator:
    loss = 0.0  # for `Airfield`

    def __init__(self, firmware, folder, **parameters):
        if not (program := os.environ.get(VARIABLES[firmware])):
            pytest.skip(f"{VARIABLES[firmware]} names no simulator")
        if [name for _, name in socket.if_nameindex()] != ["lo"]:
            pytest.fail("Simulators listen on every interface. Run this with no network.")
        self.firmware, self.is_px4 = firmware, firmware == "px4"
        self.position, self.altitude_m, self.armed, self.mode = BASE, 0.0, False, ""
        self.is_cut = self.has_sticks = False
        self.track, self.texts, self.modes, self.offers = [], [], [], 0
        self.round_trip_s, self.on_item = 0.0, lambda _item: None
        self.battery, self.photos, self.heading_deg = None, [], 0.0
        self._ground, self._air = _open_port(), _open_port()
        self._peers = {self._air: ("127.0.0.1", PX4_PORT)} if self.is_px4 else {}
        self.address = f"udpout:127.0.0.1:{self._ground.getsockname()[1]}"
        self.station = mav.MAVLink(self, 254, mav.MAV_COMP_ID_MISSIONPLANNER)
        start = self._px4 if self.is_px4 else self._arducopter
        command, variables = start(Path(program).resolve(), folder, SAFE[firmware] | parameters)
        with (folder / "simulator.log").open("w") as log:
            self._process = subprocess.Popen(
                command,
                cwd=folder,
                env=os.environ | variables,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._running = True
        self._relay = threading.Thread(target=self._carry)
        self._relay.start()

    def _arducopter(self, program, folder, parameters):
        lines = (f"{name} {value}\n" for name, value in (ARDUCOPTER | parameters).items())
        (folder / "defaults.parm").write_text("".join(lines))
        link = f"udpclient:127.0.0.1:{self._air.getsockname()[1]}"
        options = ["--model", "+", "--home", f"{BASE[1]},{BASE[0]},10,0", "--serial0", link]
        return [program, *options, "--defaults", "defaults.parm"], {}

    def _px4(self, program, folder, parameters):
        variables = {f"PX4_PARAM_{name}": str(value) for name, value in (PX4 | parameters).items()}
        variables |= {"PX4_HOME_LAT": str(BASE[1]), "PX4_HOME_LON": str(BASE[0])}
        command = [program, "-d", "-w", folder, program.parent.parent / "etc"]
        return command, variables | {"PX4_SIM_MODEL": "sihsim_quadx"}

    def close(self):
        os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self._running = False
        self._relay.join()
        self._ground.close()
        self._air.close()

    def write(self, data):
        if self._air in self._peers:
            self._air.sendto(data, self._peers[self._air])

    def set_parameter(self, name, value):
        self.station.param_set_send(1, 1, name.encode(), *parameter_as_sent(self.firmware, value))

    def command(self, command, *params):
        self.station.command_long_send(1, 1, command, 0, *(*params, *[0] * 7)[:7])

    def _carry(self):
        other = {self._ground: self._air, self._air: self._ground}
        codecs, under_way, sticks_at = {port: mav.MAVLink(None) for port in other}, deque(), 0
        for codec in codecs.values():
            codec.robust_parsing = True
        while self._running:
            for source in select.select(list(other), [], [], 0.01)[0]:
                data, self._peers[source] = source.recvfrom(65_536)
                for message in codecs[source].parse_buffer(data) or ():
                    self._watch(message, is_upward=source is self._ground)
                if not self.is_cut:
                    due_at = time.monotonic() + self.round_trip_s / 2
                    under_way.append((due_at, other[source], data))
            while under_way and under_way[0][0] <= time.monotonic():
                _, port, data = under_way.popleft()
                if port in self._peers:
                    port.sendto(data, self._peers[port])
            if self.has_sticks and time.monotonic() - sticks_at > 0.1:
                sticks_at = time.monotonic()
                self.station.manual_control_send(1, 0, 0, 500, 0, 0)

    def _watch(self, message, is_upward):
        kind = message.get_type()
        is_about_mission = getattr(message, "mission_type", None) == mav.MAV_MISSION_TYPE_MISSION
        if is_upward:
            self.offers += kind == "MISSION_COUNT" and is_about_mission
            if kind == "MISSION_ITEM_INT" and is_about_mission:
                self.on_item(message)
        elif kind == "HEARTBEAT" and message.autopilot != mav.MAV_AUTOPILOT_INVALID:
            names = {number: name for name, number in MODES[self.firmware].items()}
            self.mode = names.get(message.custom_mode, str(message.custom_mode))
            self.armed = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
            if self.armed and self.modes[-1:] != [self.mode]:
                self.modes.append(self.mode)
        elif kind == "GLOBAL_POSITION_INT" and message.lat:
            self.position = message.lon / 1e7, message.lat / 1e7
            self.altitude_m = message.relative_alt / 1000
            self.heading_deg = message.hdg / 100
            if self.armed:
                self.track.append((time.monotonic(), self.position, self.altitude_m))
        elif kind == "CAMERA_FEEDBACK":
            self.photos.append((message.lng / 1e7, message.lat / 1e7))
        elif kind == "CAMERA_IMAGE_CAPTURED":
            self.photos.append((message.lon / 1e7, message.lat / 1e7))
        elif kind == "SYS_STATUS":
            self.battery = message.battery_remaining
        elif kind == "STATUSTEXT":
            self.texts.append(message.text.strip())
            print(f"{time.strftime('%X')} {self.firmware}: {self.texts[-1]}")
