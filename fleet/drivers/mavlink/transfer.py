"""The MAVLink mission protocol (mavlink.io/en/services/mission.html), from the ground's side."""

from collections.abc import Callable, Iterator, Sequence

from pymavlink.dialects.v20 import common as mav

from fleet.drivers.mavlink import pace
from fleet.drivers.mavlink.items import Item
from fleet.drivers.mavlink.link import Message
from fleet.drivers.mavlink.vehicle import Failed, Vehicle

UPLOAD_ATTEMPTS = 3
REQUESTS = ("MISSION_REQUEST_INT", "MISSION_REQUEST")  # ArduPilot asks with the older one
# An autopilot that is still busy with a broken transfer answers with one of these.
PASSING_ERRORS = (mav.MAV_MISSION_ERROR, mav.MAV_MISSION_OPERATION_CANCELLED)
SAME_PLACE_E7 = 10  # about 10 cm

# Enough of each item to know the mission again: its command, and its place if it has one.
Outline = list[list[int]]


class _BrokenOff(Failed):
    """Worth another try."""


def upload(vehicle: Vehicle, items: Sequence[Item]) -> None:
    """Leaves the autopilot with these items, and with the first of them as its current one."""
    for attempts_left in reversed(range(UPLOAD_ATTEMPTS)):
        try:
            _send_items(vehicle, items)
            break
        except _BrokenOff:
            if not attempts_left:
                raise
            vehicle.listen(pace.REPLY_S)
    rewind(vehicle)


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


def holds(vehicle: Vehicle, outline: Outline) -> bool:
    """Read its mission back: a ground station may have changed it while we were not looking."""
    count = _ask(vehicle, ("mission_request_list",), _is_count, "tell its mission").count
    same = count == len(outline) and all(
        _matches(_download(vehicle, seq), expected) or seq < vehicle.firmware.first_seq
        for seq, expected in enumerate(outline)
    )
    vehicle.link.send("mission_ack", mav.MAV_MISSION_ACCEPTED)
    return same


def _send_items(vehicle: Vehicle, items: Sequence[Item]) -> None:
    sent, stalls = -1, 0  # the furthest item that was asked for
    while stalls <= pace.RETRIES:
        stalls += 1
        if sent < 0:
            vehicle.link.send("mission_count", len(items))
        else:
            _send_item(vehicle, items, sent)
        for message in _answers(vehicle):
            if message.get_type() in REQUESTS and sent < message.seq < len(items):
                sent, stalls = message.seq, 0
                break
            if message.get_type() in REQUESTS and message.seq <= sent:
                _send_item(vehicle, items, message.seq)
            elif _is_ack(message) and _is_accepted(message, sent == len(items) - 1):
                return
    raise _BrokenOff("The autopilot stopped answering while it took the mission.")


def _is_accepted(ack: Message, all_sent: bool) -> bool:
    if ack.type == mav.MAV_MISSION_ACCEPTED:
        return all_sent
    if ack.type == mav.MAV_MISSION_INVALID_SEQUENCE:  # ArduPilot on a repeat; it carries on
        return False
    failure = _BrokenOff if ack.type in PASSING_ERRORS else Failed
    raise failure(f"The autopilot refused the mission: {_result(ack)}.")


def _send_item(vehicle: Vehicle, items: Sequence[Item], seq: int) -> None:
    item = items[seq]
    is_current, continues = int(seq == 0), 1
    header = (seq, item.frame, item.command, is_current, continues)
    vehicle.link.send("mission_item_int", *header, *item.params[:4], *item.xy, item.params[6])


def _download(vehicle: Vehicle, seq: int) -> Message:
    def is_it(message: Message) -> bool:
        return bool(message.get_type() == "MISSION_ITEM_INT" and message.seq == seq)

    return _ask(vehicle, ("mission_request_int", seq), is_it, "tell its mission")


def _matches(item: Message, expected: list[int]) -> bool:
    command, *place = expected
    offsets = [abs(a - b) for a, b in zip(place, (item.x, item.y), strict=False)]
    return item.command == command and max(offsets, default=0) <= SAME_PLACE_E7


def _ask(
    vehicle: Vehicle,
    question: tuple[str, *tuple[int, ...]],
    is_answer: Callable[[Message], bool],
    purpose: str,
) -> Message:
    for _attempt in range(pace.RETRIES + 1):
        vehicle.link.send(*question)
        if answer := next(filter(is_answer, _answers(vehicle)), None):
            return answer
    raise Failed(f"The autopilot did not {purpose}.")


def _answers(vehicle: Vehicle) -> Iterator[Message]:
    """Without those for another ground station, or about fences and rally points."""
    for message in vehicle.messages(pace.REPLY_S):
        if not hasattr(message, "mission_type") or (
            message.mission_type == mav.MAV_MISSION_TYPE_MISSION and vehicle.is_for_us(message)
        ):
            yield message


def _is_ack(message: Message) -> bool:
    return bool(message.get_type() == "MISSION_ACK")


def _is_count(message: Message) -> bool:
    return bool(message.get_type() == "MISSION_COUNT")


def _result(ack: Message) -> str:
    known = mav.enums["MAV_MISSION_RESULT"].get(ack.type)
    return str(known.name if known else ack.type)
