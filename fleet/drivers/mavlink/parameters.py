"""Reads an autopilot's parameters by name, without ever waiting for them. It writes none."""

import struct
import time
from collections.abc import Collection

from pymavlink.dialects.v20 import common as mav

from fleet.drivers.mavlink import pace
from fleet.drivers.mavlink.link import NEVER, Message
from fleet.drivers.mavlink.vehicle import Vehicle

BY_NAME = -1  # in place of an index


class Parameters:
    def __init__(self, vehicle: Vehicle) -> None:
        self.values: dict[str, float] = {}
        self.are_read = False  # since the link last came up
        self._vehicle = vehicle
        self._heard: set[str] = set()  # in this reading
        self._rounds = 0
        self._asked_at = self._began_at = self._beat_at = NEVER
        vehicle.listeners.append(self._hear)

    def poll(self, names: Collection[str], *, may_refresh: bool) -> None:
        """Most autopilots meet a name that they lack with silence, so asking has to end."""
        vehicle, now = self._vehicle, time.monotonic()
        if may_refresh and self.are_read and now - self._began_at > pace.PARAMETERS_LAST_S:
            self._begin()
        missing = [name for name in names if name not in self._heard]
        if not missing:
            self.are_read = True
        elif now - self._asked_at < pace.PARAMETER_S + vehicle.round_trip_s:
            return
        elif self._rounds > pace.RETRIES:
            self.are_read = True
        else:
            self._asked_at, self._rounds = now, self._rounds + 1
            for name in missing:
                vehicle.link.send("param_request_read", name.encode(), BY_NAME)

    def _begin(self) -> None:
        self._heard, self._rounds, self._began_at = set(), 0, time.monotonic()

    def _hear(self, message: Message) -> None:
        """An autopilot also announces what another station changes."""
        kind = message.get_type()
        if kind == "PARAM_VALUE":
            self.values[message.param_id] = self._value(message)
            self._heard.add(message.param_id)
        elif kind == "HEARTBEAT":
            if time.monotonic() - self._beat_at > pace.SILENCE_S:
                self.are_read = False
                self._begin()
            self._beat_at = time.monotonic()

    def _value(self, message: Message) -> float:
        is_px4 = self._vehicle.firmware.autopilot == mav.MAV_AUTOPILOT_PX4
        if is_px4 and message.param_type == mav.MAV_PARAM_TYPE_INT32:
            # PX4 puts an integer's own bytes in the place of the float.
            return float(struct.unpack("<i", struct.pack("<f", message.param_value))[0])
        return float(message.param_value)
