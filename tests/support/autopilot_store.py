"""The stand-in's side of the mission protocol, for its mission and its fence."""

import math
import time

from pymavlink.dialects.v20 import common as mav

MISSION, FENCE = mav.MAV_MISSION_TYPE_MISSION, mav.MAV_MISSION_TYPE_FENCE
MOVES = (mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_CMD_NAV_TAKEOFF, mav.MAV_CMD_NAV_LAND)
ASK_AGAIN_S = 0.04


class Store:
    """A part of `Autopilot`, which gives it `codec`, `is_px4` and `_took`."""

    def __init__(self):
        self.items, self.fence, self.uploads, self.offers = [], [], 0, 0
        self.capacity, self.fence_capacity = 700, 64
        self.on_item = lambda _item: None
        self._station, self._kind, self._wanted, self._asked_at = (0, 0), MISSION, None, 0
        self._incoming, self._next_to_tell = [], None

    def give_up_transfer(self):
        """As both do after some seconds of silence."""
        self._wanted = None

    def _ask_again(self):
        if self._wanted and time.monotonic() - self._asked_at > ASK_AGAIN_S:
            self._request()

    def _on_mission_count(self, message):
        kind = message.mission_type
        if self.is_px4 and self._wanted and self._wanted[0]:
            return self._acknowledge(mav.MAV_MISSION_ERROR, kind)  # it is busy
        self.offers += kind == MISSION
        if message.count > (self.capacity if kind == MISSION else self.fence_capacity):
            return self._acknowledge(mav.MAV_MISSION_NO_SPACE, kind)
        # ArduPilot writes over the mission that it has; all else is swapped when it is whole.
        in_place = kind == MISSION and not self.is_px4
        self.rewritten_in_flight |= in_place and self.armed and self.mode == "mission"
        self._kind, self._incoming = kind, self.items if in_place else []
        del self._incoming[message.count :]
        self._wanted = list(range(message.count))
        return self._request()

    def _request(self):
        self._asked_at = time.monotonic()
        name = "mission_request_int_send" if self.is_px4 else "mission_request_send"
        getattr(self.codec, name)(*self._station, self._wanted[0], self._kind)

    def _on_mission_item_int(self, item):
        kind = item.mission_type
        if not self._wanted or kind != self._kind:
            is_last = self.is_px4 and kind == self._kind and item.seq == len(self._incoming) - 1
            self._acknowledge(mav.MAV_MISSION_ACCEPTED if is_last else mav.MAV_MISSION_ERROR, kind)
        elif item.seq != self._wanted[0]:
            if not self.is_px4:
                self._acknowledge(mav.MAV_MISSION_INVALID_SEQUENCE, kind)
        elif kind == MISSION and not self._understands(item):
            self._wanted = None
            self._acknowledge(mav.MAV_MISSION_UNSUPPORTED, kind)
        else:
            self._take(item)

    def _take(self, item):
        self._incoming[item.seq : item.seq + 1] = [item]
        self._wanted.pop(0)
        if self._kind == MISSION:
            self.on_item(item)
        if self._wanted:
            return self._request()
        self._acknowledge(mav.MAV_MISSION_ACCEPTED, self._kind)
        if self._kind == FENCE:
            self.fence = self._incoming
        else:
            self.items, self.uploads = self._incoming, self.uploads + 1
        return self._took(self._kind)

    def _understands(self, item):
        if self.is_px4:
            return (item.frame == mav.MAV_FRAME_MISSION) != (item.command in MOVES)
        return not any(map(math.isnan, (item.param1, item.param2, item.param3)))

    def _on_mission_ack(self, message):
        self._next_to_tell = None
        if self.is_px4 and message.type == mav.MAV_MISSION_OPERATION_CANCELLED:
            self._wanted = None

    def _on_mission_clear_all(self, _message):
        self.items, self._wanted = [], None
        self._acknowledge(mav.MAV_MISSION_ACCEPTED, MISSION)

    def _stored(self, kind):
        return self.items if kind == MISSION else self.fence

    def _on_mission_request_list(self, message):
        kind, self._next_to_tell = message.mission_type, 0
        self.codec.mission_count_send(*self._station, len(self._stored(kind)), kind)

    def _on_mission_request_int(self, message):
        if self.is_px4:  # it tells its items only in turn
            if self._next_to_tell not in (message.seq, message.seq + 1):
                self._next_to_tell = None
                self._acknowledge(mav.MAV_MISSION_ERROR, message.mission_type)
                return
            self._next_to_tell = message.seq + 1
        for item in self._stored(message.mission_type)[message.seq : message.seq + 1]:
            fields = [getattr(item, name) for name in item.fieldnames[2:]]
            self.codec.mission_item_int_send(*self._station, *fields)

    def _acknowledge(self, result, kind):
        self.codec.mission_ack_send(*self._station, result, kind)
