"""The MAVLink mission protocol (mavlink.io/en/services/mission.html), from the ground's side.

It carries fences too. By the book each item costs a round trip. Both autopilots take the next item
whenever it comes and drop any other, so several are kept under way at once.
"""

import time
from collections.abc import Callable, Iterator, Sequence

from pymavlink.dialects.v20 import common as mav

from fleet.drivers.mavlink import pace
from fleet.drivers.mavlink.items import Item
from fleet.drivers.mavlink.link import NEVER, Message
from fleet.drivers.mavlink.vehicle import Failed, Refused, Vehicle, text_of

MISSION, FENCE = mav.MAV_MISSION_TYPE_MISSION, mav.MAV_MISSION_TYPE_FENCE
NOUNS = {MISSION: "mission", FENCE: "fence"}
UPLOAD_ATTEMPTS = 3
UNDER_WAY = 8  # items; 400 bytes, which a telemetry radio's buffer holds
REQUESTS = ("MISSION_REQUEST_INT", "MISSION_REQUEST")  # ArduPilot asks with the older one
# An autopilot that is still busy with a broken transfer answers with one of these.
PASSING_ERRORS = (mav.MAV_MISSION_ERROR, mav.MAV_MISSION_OPERATION_CANCELLED)
# How PX4 words the refusal of a mission that it has acknowledged.
REFUSALS = (
    "Mission rejected",
    "Geofence violation for waypoint",
    "Geofence requires",
    "First waypoint too far",
    "Distance between waypoints too far",
)
SAME_PLACE_E7 = 10  # about 10 cm

# Enough of each item to know the mission again: its command, and its place if it has one.
Outline = list[list[int]]


class Overtaken(Exception):
    """The upload was given up, because something else is wanted by now."""


class _BrokenOff(Failed):
    """Worth another try."""


def upload(
    vehicle: Vehicle,
    items: Sequence[Item],
    kind: int = MISSION,
    *,
    check: Callable[[], None] = lambda: None,
    before_last: Callable[[], None] | None = None,
) -> None:
    """`check` is called all along, and `before_last` once the autopilot lacks only the last item.

    Either may raise `Overtaken`.
    """
    for attempts_left in reversed(range(UPLOAD_ATTEMPTS)):
        try:
            _Upload(vehicle, items, kind, before_last).run(check)
            break
        except Overtaken:
            _cancel(vehicle, kind)
            raise
        except _BrokenOff:
            if not attempts_left:
                raise
            _cancel(vehicle, kind)


def await_verdict(vehicle: Vehicle) -> None:
    """PX4 judges a mission after acknowledging it, and says why it refuses only in a text."""
    vehicle.warning, due_at = "", time.monotonic() + pace.VERDICT_S
    for message in vehicle.messages(pace.VERDICT_S + pace.SILENCE_S):
        kind = message.get_type()
        if kind == "STATUSTEXT" and text_of(message).startswith(REFUSALS):
            raise Refused(f"The autopilot refused the mission: {text_of(message).rstrip('.')}.")
        if kind == "MISSION_CURRENT" and time.monotonic() >= due_at:
            if vehicle.has_no_mission:  # the text can be lost
                raise Refused(f"The autopilot refused the mission. {vehicle.warning}".strip())
            return
    raise Failed("The autopilot did not say whether it will fly the mission.")


def rewind(vehicle: Vehicle) -> None:
    """ArduPilot keeps its place in a new mission, and so does PX4 in one that it had already."""
    first = vehicle.firmware.first_seq

    def is_at_start(message: Message) -> bool:
        # ArduPilot names the first item that moves the drone, which may be the second.
        return bool(message.get_type() == "MISSION_CURRENT" and first <= message.seq <= first + 1)

    _ask(vehicle, ("mission_set_current", first), is_at_start, "go to the mission's first item")


def clear(vehicle: Vehicle) -> None:
    answer = _ask(vehicle, ("mission_clear_all",), _is_ack, "erase a withdrawn mission")
    if answer.type != mav.MAV_MISSION_ACCEPTED:
        raise Failed(f"The autopilot refused to erase a withdrawn mission: {_result(answer)}.")


def outline_of(items: Sequence[Item]) -> Outline:
    return [[item.command, *item.xy] if item.has_place else [item.command] for item in items]


def holds(vehicle: Vehicle, outline: Outline, kind: int = MISSION) -> bool:
    """Read it back: a ground station may have changed it while we were not looking."""
    skipped = vehicle.firmware.first_seq if kind == MISSION else 0
    items = _download(vehicle, kind, only_if_count=len(outline))
    return len(items) == len(outline) and all(map(_matches, items[skipped:], outline[skipped:]))


def holds_only(vehicle: Vehicle, outline: Outline) -> bool:
    """Whether its mission has no items but these, in whatever order."""
    items = _download(vehicle, MISSION)[vehicle.firmware.first_seq :]
    return all(any(_matches(item, known) for known in outline) for item in items)


class _Upload:
    def __init__(
        self,
        vehicle: Vehicle,
        items: Sequence[Item],
        kind: int,
        before_last: Callable[[], None] | None,
    ) -> None:
        self._vehicle, self._items, self._kind = vehicle, items, kind
        self._before_last = before_last
        self._wanted = -1  # the furthest item that was asked for
        self._sent_at: dict[int, float] = {}

    def run(self, check: Callable[[], None]) -> None:
        vehicle, stalls = self._vehicle, 0
        while stalls <= pace.RETRIES:
            stalls += 1
            if self._wanted < 0:
                vehicle.link.send("mission_count", len(self._items), self._kind)
            else:
                self._send_what_is_due()
            for message in _answers(vehicle, self._kind):
                if _is_ack(message) and self._is_accepted(message):
                    return
                if len(self._items) - 1 not in self._sent_at:
                    check()
                if message.get_type() not in REQUESTS or not self._is_ours(message.seq):
                    continue
                if message.seq > self._wanted:
                    self._wanted, stalls = message.seq, 0
                    break
                self._send_what_is_due()
        raise _BrokenOff(f"The autopilot stopped answering while it took the {NOUNS[self._kind]}.")

    def _is_ours(self, seq: int) -> bool:
        """A request left over from another upload must not splice the two together."""
        return seq < len(self._items) and (seq == 0 or seq - 1 in self._sent_at)

    def _send_what_is_due(self) -> None:
        last = len(self._items) - 1
        lost_if_before = time.monotonic() - 1.5 * self._vehicle.round_trip_s - pace.POLL_S
        for seq in range(self._wanted, min(self._wanted + UNDER_WAY, last + 1)):
            if seq == last and self._before_last and seq not in self._sent_at:
                if self._wanted < last:
                    return
                self._before_last()
            if self._sent_at.get(seq, NEVER) < lost_if_before:
                self._send(seq)

    def _send(self, seq: int) -> None:
        item, is_current, continues = self._items[seq], int(seq == 0), 1
        header = (seq, item.frame, item.command, is_current, continues)
        body = (*item.params[:4], *item.xy, item.params[6])
        self._vehicle.link.send("mission_item_int", *header, *body, self._kind)
        self._sent_at[seq] = time.monotonic()

    def _is_accepted(self, ack: Message) -> bool:
        if ack.type == mav.MAV_MISSION_ACCEPTED:
            return len(self._items) - 1 in self._sent_at
        if ack.type == mav.MAV_MISSION_INVALID_SEQUENCE:  # ArduPilot on a repeat; it carries on
            return False
        failure = _BrokenOff if ack.type in PASSING_ERRORS else Refused
        raise failure(f"The autopilot refused the {NOUNS[self._kind]}: {_result(ack)}.")


def _cancel(vehicle: Vehicle, kind: int) -> None:
    """Then let the answers that are still under way pass."""
    vehicle.link.send("mission_ack", mav.MAV_MISSION_OPERATION_CANCELLED, kind)
    vehicle.listen(1.5 * vehicle.round_trip_s + 2 * pace.POLL_S)


def _download(vehicle: Vehicle, kind: int, only_if_count: int | None = None) -> list[Message]:
    # PX4 ends the transfer when a request is out of turn, so a loss means starting again, singly.
    for at_once in (UNDER_WAY, 1):
        question, purpose = ("mission_request_list", kind), f"tell its {NOUNS[kind]}"
        count = _ask(vehicle, question, _is_count, purpose, kind).count
        count = count if only_if_count in (None, count) else 0
        items: list[Message] = []
        while len(items) < count:
            wanted = range(len(items), min(len(items) + at_once, count))
            if not (batch := _fetch(vehicle, kind, wanted, 1 if at_once > 1 else pace.RETRIES + 1)):
                break
            items += batch
        vehicle.link.send("mission_ack", mav.MAV_MISSION_ACCEPTED, kind)
        if len(items) == count:
            return items
    raise Failed(f"The autopilot did not {purpose}.")


def _fetch(vehicle: Vehicle, kind: int, wanted: range, attempts: int) -> list[Message]:
    """All of them, or none."""
    found: dict[int, Message] = {}
    for _attempt in range(attempts):
        for seq in wanted:
            vehicle.link.send("mission_request_int", seq, kind)
        for message in _answers(vehicle, kind):
            if message.get_type() == "MISSION_ITEM_INT" and message.seq in wanted:
                found[message.seq] = message
                if len(found) == len(wanted):
                    return [found[seq] for seq in wanted]
    return []


def _matches(item: Message, expected: list[int]) -> bool:
    command, *place = expected
    offsets = [abs(a - b) for a, b in zip(place, (item.x, item.y), strict=False)]
    return item.command == command and max(offsets, default=0) <= SAME_PLACE_E7


def _ask(
    vehicle: Vehicle,
    question: tuple[str, *tuple[int, ...]],
    is_answer: Callable[[Message], bool],
    purpose: str,
    kind: int = MISSION,
) -> Message:
    for _attempt in range(pace.RETRIES + 1):
        vehicle.link.send(*question)
        if answer := next(filter(is_answer, _answers(vehicle, kind)), None):
            return answer
    raise Failed(f"The autopilot did not {purpose}.")


def _answers(vehicle: Vehicle, kind: int) -> Iterator[Message]:
    """Without those for another ground station, or about another kind of items."""
    for message in vehicle.messages(vehicle.reply_s):
        if not hasattr(message, "mission_type") or (
            message.mission_type == kind and vehicle.is_for_us(message)
        ):
            yield message


def _is_ack(message: Message) -> bool:
    return bool(message.get_type() == "MISSION_ACK")


def _is_count(message: Message) -> bool:
    return bool(message.get_type() == "MISSION_COUNT")


def _result(ack: Message) -> str:
    known = mav.enums["MAV_MISSION_RESULT"].get(ack.type)
    return str(known.name if known else ack.type)
