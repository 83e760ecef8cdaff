"""Where ArduPilot and PX4 differ."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

from pymavlink.dialects.v20 import common as mav

Command = tuple[int, tuple[float, ...]]  # a MAV_CMD and its first parameters


class Mode(Enum):
    MISSION = auto()
    HOLD = auto()
    RETURN = auto()
    LAND = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Firmware:
    autopilot: int
    modes: Mapping[int, Mode]  # by the heartbeat's custom mode
    commands: Mapping[Mode, Command]  # that enter a mode
    first_seq: int
    default_yaw: float
    turns_at_waypoints: bool  # to their yaw; if not, it takes an item of its own
    photo: Command
    # Whether it keeps its old mission until the new one is whole, and then judges that. If not,
    # it overwrites item by item, and has to hover meanwhile.
    swaps_whole: bool
    counts_from_boot: bool  # its battery's percentage is what has been used since then


def _set_mode(*custom: int) -> Command:
    return mav.MAV_CMD_DO_SET_MODE, (mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *custom)


def _px4_auto(sub_mode: int) -> int:
    return 4 << 16 | sub_mode << 24


ARDUPILOT = Firmware(
    autopilot=mav.MAV_AUTOPILOT_ARDUPILOTMEGA,
    # Guided holds the drone still and can be armed in. Loiter would follow the throttle stick.
    modes={3: Mode.MISSION, 4: Mode.HOLD, 6: Mode.RETURN, 9: Mode.LAND},
    commands={
        Mode.MISSION: (mav.MAV_CMD_MISSION_START, ()),  # Auto alone waits for the throttle
        Mode.HOLD: _set_mode(4),
        Mode.RETURN: _set_mode(6),
    },
    first_seq=1,  # item 0 is home
    default_yaw=0.0,
    turns_at_waypoints=False,
    photo=(mav.MAV_CMD_DO_DIGICAM_CONTROL, (0, 0, 0, 0, 1)),
    swaps_whole=False,
    counts_from_boot=True,
)

PX4 = Firmware(
    autopilot=mav.MAV_AUTOPILOT_PX4,
    modes={
        _px4_auto(4): Mode.MISSION,
        _px4_auto(3): Mode.HOLD,
        _px4_auto(5): Mode.RETURN,
        _px4_auto(6): Mode.LAND,
    },
    # Never Hold: it excuses the loss of the sticks mode by mode, so Hold can set off a failsafe.
    commands={Mode.MISSION: _set_mode(4, 4), Mode.RETURN: _set_mode(4, 5)},
    first_seq=0,
    default_yaw=math.nan,  # 0 would turn it north
    turns_at_waypoints=True,
    photo=(mav.MAV_CMD_IMAGE_START_CAPTURE, (0, 0, 1)),
    swaps_whole=True,
    counts_from_boot=False,
)

BY_NAME = {"ardupilot": ARDUPILOT, "px4": PX4}

# Other airframes cannot hover at a stop, and ArduPilot numbers their modes differently.
ROTORCRAFT = {
    mav.MAV_TYPE_QUADROTOR,
    mav.MAV_TYPE_COAXIAL,
    mav.MAV_TYPE_HELICOPTER,
    mav.MAV_TYPE_HEXAROTOR,
    mav.MAV_TYPE_OCTOROTOR,
    mav.MAV_TYPE_TRICOPTER,
    mav.MAV_TYPE_DODECAROTOR,
    mav.MAV_TYPE_DECAROTOR,
    mav.MAV_TYPE_GENERIC_MULTIROTOR,
}


def firmware_of(autopilot: int, airframe: int) -> Firmware | None:
    known = {firmware.autopilot: firmware for firmware in BY_NAME.values()}
    return known.get(autopilot) if airframe in ROTORCRAFT else None
