import math
from typing import Any

from pymavlink.dialects.v20 import common as mav

from fleet.drivers.mavlink.firmware import BY_NAME
from fleet.drivers.mavlink.items import Item, build_program
from fleet.drivers.mavlink.route import whole_route
from fleet.models import Mission

RELATIVE_ALTITUDE = 1


def qgc_plan(mission: Mission, autopilot: str = "ardupilot") -> dict[str, Any]:
    """A .plan file, from a take-off at the mission's origin, for "ardupilot" or "px4"."""
    if autopilot not in BY_NAME:
        raise ValueError(f"The autopilot must be one of: {', '.join(BY_NAME)}.")
    firmware, drone, route = BY_NAME[autopilot], mission.drone, whole_route(mission)
    items = build_program(
        route, mission, firmware, now=mission.depart_at, altitude_m=None, launch_point=route.start
    ).items
    # QGroundControl makes ArduPilot's home item itself.
    numbered = enumerate(items[firmware.first_seq :], start=1)
    return {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "Mobius",
        "mission": {
            "version": 2,
            "firmwareType": firmware.autopilot,
            "vehicleType": mav.MAV_TYPE_QUADROTOR,
            "cruiseSpeed": drone.speed_mps,
            "hoverSpeed": drone.speed_mps,
            "globalPlanAltitudeMode": RELATIVE_ALTITUDE,
            "plannedHomePosition": [route.start[1], route.start[0], 0],
            "items": [_simple_item(number, item) for number, item in numbered],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
    }


def _simple_item(number: int, item: Item) -> dict[str, Any]:
    altitude = {
        "Altitude": item.params[6],
        "AltitudeMode": RELATIVE_ALTITUDE,
        "AMSLAltAboveTerrain": None,
    }
    return {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command,
        "frame": item.frame,
        "autoContinue": True,
        "params": [None if math.isnan(param) else param for param in item.params],
    } | (altitude if item.has_place else {})
