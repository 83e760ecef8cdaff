"""Parameters with which an autopilot is fit to fly, for the stand-ins and the real simulators."""

import struct

from pymavlink.dialects.v20 import common as mav

SAFE = {
    "ardupilot": {
        "FS_GCS_ENABLE": 3,
        "FS_THR_ENABLE": 1,
        "FS_OPTIONS": 3,
        "MAV_GCS_SYSID": 255,
        "MOT_BAT_VOLT_MAX": 12.6,
        "BATT_FS_LOW_ACT": 3,
        "BATT_LOW_VOLT": 10.5,
        "BATT_LOW_MAH": 0,
        "BATT_FS_CRT_ACT": 1,
        "BATT_CRT_VOLT": 9.9,
        "BATT_CRT_MAH": 0,
        "FENCE_ENABLE": 1,
        "FENCE_TYPE": 4,
        "FENCE_ACTION": 4,
        "FENCE_RADIUS": 300.0,
        "FENCE_ALT_MAX": 100.0,
        "FENCE_MARGIN": 2.0,
        "RTL_ALT": 1500,
        "RTL_ALT_FINAL": 0,
    },
    "px4": {
        "NAV_DLL_ACT": 0,
        "NAV_RCL_ACT": 2,
        "COM_RCL_EXCEPT": 1,
        "COM_RC_IN_MODE": 1,
        "COM_LOW_BAT_ACT": 3,
        "GF_ACTION": 2,
        "GF_MAX_HOR_DIST": 0.0,
        "GF_MAX_VER_DIST": 0.0,
        "RTL_RETURN_ALT": 15.0,
        "RTL_LAND_DELAY": 0.0,
        "MIS_TKO_LAND_REQ": 0,
        "BAT1_N_CELLS": 3,
        "BAT1_V_EMPTY": 3.6,
        "BAT1_V_CHARGED": 4.05,
    },
}
TRIGGERS = {"ardupilot": {"CAM1_TYPE": 1}, "px4": {"TRIG_MODE": 4}}  # of a camera, by distance


def parameter_as_sent(firmware, value):
    """The float and the type that carry it. PX4 sends an integer's own bytes."""
    if not isinstance(value, int):
        return value, mav.MAV_PARAM_TYPE_REAL32
    if firmware == "px4":
        return struct.unpack("<f", struct.pack("<i", value))[0], mav.MAV_PARAM_TYPE_INT32
    return value, mav.MAV_PARAM_TYPE_INT32
