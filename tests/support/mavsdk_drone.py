"""A drone whose MAVLink is all MAVSDK's, behind a relay that loses packets.

MAVSDK's servers take the mission, arm, change mode and send telemetry. This file adds the motion.
"""

import random
import select
import socket
import threading

from mavsdk import ComponentType, Configuration, Mavsdk
from mavsdk.plugins.action_server import ActionServer, AllowableFlightModes, FlightMode
from mavsdk.plugins.mission_raw_server import MissionRawServer, MissionRawServerResult
from mavsdk.plugins.param_server import ParamServer
from mavsdk.plugins.telemetry_server import telemetry_server as telemetry
from pymavlink.dialects.v20 import common as mav

from fleet.geometry import distance_m
from tests.support.autopilot import place_of
from tests.support.autopilot_settings import SAFE
from tests.support.autopilot_store import MOVES
from tests.support.deployment import wait_for
from tests.support.world import BASE


def _open_port():
    port = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    port.bind(("127.0.0.1", 0))
    return port


class MavsdkDrone:
    def __init__(self, loss):
        self.position, self.altitude_m, self.armed, self.mode = BASE, 0.0, False, None
        self.items, self.current, self.uploads, self.visited = [], 0, 0, []
        self.loss, self.lost = loss, []
        self._running, self._dice, self._is_there = True, random.Random(2), False
        self._ground, self._air = _open_port(), _open_port()
        self.address = f"udpout:127.0.0.1:{self._ground.getsockname()[1]}"

        self._sdk = Mavsdk(Configuration.create_with_component_type(ComponentType.AUTOPILOT))
        component = self._sdk.server_component()
        self._missions, self._actions = MissionRawServer(component), ActionServer(component)
        self._telemetry = telemetry.TelemetryServer(component)
        self._parameters = ParamServer(component)
        for name, value in SAFE["px4"].items():
            getattr(self._parameters, f"provide_param_{type(value).__name__}")(name, value)
        self._missions.subscribe_incoming_mission(self._take_mission)
        self._missions.subscribe_current_item_changed(self._take_current)
        self._actions.subscribe_arm_disarm(self._take_arming)
        self._actions.subscribe_flight_mode_change(self._take_mode)
        self._actions.set_armable(True, False)
        self._actions.set_disarmable(True, False)
        self._actions.set_allowable_flight_modes(AllowableFlightModes(*[True] * 7))
        self._sdk.add_any_connection(f"udpout://127.0.0.1:{self._air.getsockname()[1]}")
        self._relay = threading.Thread(target=self._carry)
        self._relay.start()

    def close(self):
        self._running = False
        self._relay.join()
        self._sdk.destroy()
        self._ground.close()
        self._air.close()

    def is_up_to_date(self, fix):
        return distance_m((fix.lon / 1e7, fix.lat / 1e7), self.position) < 1

    def advance(self):
        """Go to the current item; at the next call, complete it."""
        if self.armed and self.mode == FlightMode.MISSION:
            item = self.items[self.current]
            if item.command == mav.MAV_CMD_NAV_RETURN_TO_LAUNCH:
                self.position, self.altitude_m, self.armed = BASE, 0.0, False
                self._actions.set_armed_state(False)
            elif item.command in MOVES and not self._is_there:
                self.position, self.altitude_m, self._is_there = place_of(item), item.z, True
                self.visited.append(self.position)
            else:
                self._is_there, completed = False, self.current
                self._missions.set_current_item_complete()
                # MAVSDK names the next item from a thread of its own.
                wait_for(lambda: self.current != completed, "the next item")
        self.publish()

    def publish(self):
        where = telemetry.Position(self.position[1], self.position[0], 0, self.altitude_m)
        state = telemetry.LandedState.IN_AIR if self.altitude_m else telemetry.LandedState.ON_GROUND
        self._telemetry.publish_position(where, telemetry.VelocityNed(), telemetry.Heading(0))
        self._telemetry.publish_home(telemetry.Position(BASE[1], BASE[0], 0, 0))
        self._telemetry.publish_extended_sys_state(telemetry.VtolState.MC, state)
        self._telemetry.publish_sys_status(telemetry.Battery(16, 0.9), *[True] * 5)

    def _take_mission(self, result, plan, _data):
        if result == MissionRawServerResult.SUCCESS:
            self.items, self.uploads, self._is_there = plan.mission_items, self.uploads + 1, False

    def _take_current(self, item, _data):
        self.current = item.seq

    def _take_arming(self, _result, arming, _data):
        self.armed = arming.arm

    def _take_mode(self, _result, mode, _data):
        self.mode = mode

    def _carry(self):
        peers, codec, current = {}, mav.MAVLink(None, 1, 1), None
        other = {self._ground: self._air, self._air: self._ground}
        while self._running:
            for source in select.select(list(other), [], [], 0.02)[0]:
                data, peers[source] = source.recvfrom(4096)
                message = codec.decode(bytearray(data))
                kind = message.get_type()
                # Answers to changes of mode are withheld: the heartbeat has to show them.
                if kind == "COMMAND_ACK" and message.command == mav.MAV_CMD_DO_SET_MODE:
                    continue
                if source is self._air and kind == "HEARTBEAT":
                    # MAVSDK uses PX4's modes but calls itself a generic autopilot.
                    message.autopilot, message.type = mav.MAV_AUTOPILOT_PX4, mav.MAV_TYPE_QUADROTOR
                    data = message.pack(codec)
                if kind == "MISSION_CURRENT":
                    current = data
                # An autopilot streams its current item; MAVSDK tells it once.
                for packet in [data, current] if kind == "SYS_STATUS" and current else [data]:
                    if self._dice.random() < self.loss:
                        self.lost.append(kind)
                    elif other[source] in peers:
                        other[source].sendto(packet, peers[other[source]])
