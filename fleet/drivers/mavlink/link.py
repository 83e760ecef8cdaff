"""Messages to and from one autopilot, over a connection that mends itself."""

import time
from collections import deque
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav  # the common set, and CAMERA_FEEDBACK

from fleet.drivers.mavlink import pace
from fleet.drivers.mavlink.address import Address
from fleet.drivers.mavlink.transport import Transport, connect

Message = Any  # pymavlink makes a class for each kind

# ArduPilot's ground-station failsafe listens for system 255. Other stations are component 190.
OUR_SYSTEM, OUR_COMPONENT = 255, mav.MAV_COMP_ID_USER1
NEVER = float("-inf")


class Link:
    def __init__(self, address: Address) -> None:
        self.target: tuple[int, int] | None = None  # the autopilot's system and component
        self.problem = ""
        self._address = address
        self._transport: Transport | None = None
        self._inbox: deque[Message] = deque()
        self._opened_at = self._heard_at = self._beat_at = self._stranger_at = NEVER
        self._codec = self._new_codec()

    @property
    def is_shared(self) -> bool:
        """Whether a second autopilot speaks here, so that we cannot tell which is the drone."""
        return time.monotonic() - self._stranger_at < pace.SILENCE_S

    def send(self, name: str, *fields: Any) -> None:
        """A message whose first fields are the target's system and component."""
        if self.target:
            getattr(self._codec, f"{name}_send")(*self.target, *fields)

    def ping(self) -> None:
        """The autopilot's answer, a TIMESYNC, says when this was sent."""
        self._codec.timesync_send(0, time.monotonic_ns())

    def receive(self) -> Message | None:
        """The autopilot's next message, if one comes within `pace.POLL_S`."""
        self._beat()
        if not self._inbox:
            try:
                self._read()
            except OSError as error:
                self._drop(error)
        return self._inbox.popleft() if self._inbox else None

    def write(self, data: bytes) -> None:
        """For the codec. What cannot be sent is lost, like any other packet."""
        try:
            if self._transport:
                self._transport.write(data)
        except OSError as error:
            self._drop(error)

    def close(self) -> None:
        if self._transport:
            self._transport.close()
            self._transport = None

    def _new_codec(self) -> Any:
        codec = mav.MAVLink(self, OUR_SYSTEM, OUR_COMPONENT)
        codec.robust_parsing = True
        return codec

    def _drop(self, error: OSError) -> None:
        self.problem = f"The link is down: {error.strerror or error}."
        self.close()

    def _beat(self) -> None:
        if time.monotonic() - self._beat_at >= pace.HEARTBEAT_S:
            self._beat_at = time.monotonic()
            self._codec.heartbeat_send(
                mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, mav.MAV_STATE_ACTIVE
            )

    def _read(self) -> None:
        now = time.monotonic()
        # A modem that has changed its address leaves a dead connection and no error.
        is_dead = now - max(self._heard_at, self._opened_at) > 2 * pace.SILENCE_S
        if is_dead and self._address.kind in ("tcp", "udpout"):
            self.close()
        if self._transport is None:
            if now - self._opened_at < pace.RECONNECT_S:
                time.sleep(pace.POLL_S)
                return
            self._opened_at = now
            self._transport = connect(self._address)
            self._codec, self.problem = self._new_codec(), ""
        for message in self._codec.parse_buffer(self._transport.read(pace.POLL_S)) or ():
            if self._is_from_autopilot(message):
                self._heard_at = now
                self._transport.answer_last_sender()
                self._inbox.append(message)

    def _is_from_autopilot(self, message: Message) -> bool:
        sender = (message.get_srcSystem(), message.get_srcComponent())
        if message.get_type() == "HEARTBEAT" and message.autopilot != mav.MAV_AUTOPILOT_INVALID:
            self.target = self.target or sender
            if sender[0] != self.target[0]:
                self._stranger_at = time.monotonic()
        return sender == self.target
