"""A route as MAVLink mission items, for an upload or a QGroundControl plan."""

import math
from dataclasses import dataclass
from datetime import datetime

from pymavlink.dialects.v20 import common as mav

from fleet.drivers.mavlink.firmware import Firmware
from fleet.drivers.mavlink.route import Route
from fleet.geometry import LonLat, distance_m
from fleet.missions import Waypoint
from fleet.models import Drone, Stop
from fleet.sensors import folded

LOWEST_M = 2.0
LEVEL_M = 2.0  # this close to the cruise altitude, it need not climb before it sets off
AT_HOME_M = 25.0
# ArduPilot holds for whole seconds, and runs a camera or gripper item only during the next hold.
SHORTEST_HOLD_S = 1
LONGEST_HOLD_S = 65_535
GROUND_SPEED, SAME_THROTTLE, FIRST_GRIPPER = 1, -1, 1


@dataclass(frozen=True, slots=True)
class Item:
    command: int
    frame: int
    params: tuple[float, ...]  # all seven; a place is latitude, longitude, altitude

    @property
    def has_place(self) -> bool:
        return bool(self.frame != mav.MAV_FRAME_MISSION)

    @property
    def xy(self) -> tuple[int, int]:
        scale = 1e7 if self.has_place else 1
        return round(self.params[4] * scale), round(self.params[5] * scale)


@dataclass(slots=True)
class Mark:
    """Where a stop lies among the items. Each number is an item's seq."""

    stop_id: str
    kind: str
    at: LonLat
    altitude_m: float
    not_before: float | None  # a timestamp, if it has an item that waits: the one before `begins`
    begins: int
    serves: int  # once past this one, the work is done
    onward: int  # the first that is no part of the work
    skipped: bool = False


def build_items(
    route: Route,
    drone: Drone,
    firmware: Firmware,
    *,
    now: datetime,
    altitude_m: float | None,
    launch_point: LonLat | None,
) -> tuple[list[Item], list[Mark]]:
    """`altitude_m` is the drone's own, or None on the ground. Altitudes count from its launch."""
    builder = _Builder(drone, firmware, route.start, now)
    if firmware.first_seq:
        builder.place(mav.MAV_CMD_NAV_WAYPOINT, route.start, 0, frame=mav.MAV_FRAME_GLOBAL)
    if altitude_m is None:
        builder.place(mav.MAV_CMD_NAV_TAKEOFF, route.start, drone.cruise_altitude_m)
    builder.do(mav.MAV_CMD_DO_CHANGE_SPEED, (GROUND_SPEED, drone.speed_mps, SAME_THROTTLE))
    if altitude_m is not None and abs(altitude_m - drone.cruise_altitude_m) > LEVEL_M:
        builder.cruise_to(route.start)
    for point in route.points:
        builder.cruise_to(point.at)
        if point.stop:
            builder.serve(point.stop)

    # It is above home by now. Drones that share a base each go back to their own spot.
    home = route.points[-1].at
    if launch_point and distance_m(launch_point, home) <= AT_HOME_M:
        builder.do(mav.MAV_CMD_NAV_RETURN_TO_LAUNCH, ())
    else:
        builder.place(mav.MAV_CMD_NAV_LAND, home, 0)
    return builder.items, builder.marks


class _Builder:
    def __init__(self, drone: Drone, firmware: Firmware, start: LonLat, now: datetime) -> None:
        self.items: list[Item] = []
        self.marks: list[Mark] = []
        self._drone, self._firmware, self._here = drone, firmware, start
        self._soonest = now.timestamp()  # that it can be here, so that no wait is too short

    def place(
        self,
        command: int,
        at: LonLat,
        altitude_m: float,
        hold_s: int = 0,
        frame: int = mav.MAV_FRAME_GLOBAL_RELATIVE_ALT,
    ) -> None:
        params = (hold_s, 0, 0, self._firmware.default_yaw, at[1], at[0], altitude_m)
        self.items.append(Item(command, frame, params))

    def do(self, command: int, params: tuple[float, ...]) -> None:
        self.items.append(Item(command, mav.MAV_FRAME_MISSION, (*params, *[0] * 7)[:7]))

    def cruise_to(self, at: LonLat) -> None:
        self._soonest += distance_m(self._here, at) / self._drone.speed_mps
        self._here = at
        self.place(mav.MAV_CMD_NAV_WAYPOINT, at, self._drone.cruise_altitude_m)

    def serve(self, stop: Waypoint) -> None:
        cruise_m = self._drone.cruise_altitude_m
        altitude_m = cruise_m if stop.altitude_m is None else max(stop.altitude_m, LOWEST_M)
        not_before = None
        if stop.not_before and stop.not_before.timestamp() > self._soonest:
            not_before = stop.not_before.timestamp()
            self._hold(cruise_m, not_before - self._soonest)

        begins = len(self.items)
        if stop.kind == Stop.Kind.VISIT:
            serves = self._visit(stop, altitude_m)
        else:
            serves = self._work_gripper(stop, altitude_m)
        where = (stop.at, altitude_m, not_before, begins, serves, len(self.items))
        self.marks.append(Mark(str(stop.stop_id), str(stop.kind), *where))
        if altitude_m != cruise_m:
            self.cruise_to(stop.at)

    def _visit(self, stop: Waypoint, altitude_m: float) -> int:
        if "camera" in folded(stop.sensors):
            self._hold(altitude_m, SHORTEST_HOLD_S)
            self.do(*self._firmware.photo)
            return self._hold(altitude_m, stop.service_s - SHORTEST_HOLD_S)
        return self._hold(altitude_m, stop.service_s)

    def _work_gripper(self, stop: Waypoint, altitude_m: float) -> int:
        grabs = stop.kind == Stop.Kind.PICKUP
        action = mav.GRIPPER_ACTION_GRAB if grabs else mav.GRIPPER_ACTION_RELEASE
        self._hold(altitude_m, stop.service_s - SHORTEST_HOLD_S)
        self.do(mav.MAV_CMD_DO_GRIPPER, (FIRST_GRIPPER, action))
        return self._hold(altitude_m, SHORTEST_HOLD_S) - 1

    def _hold(self, altitude_m: float, seconds: float) -> int:
        hold_s = min(max(math.ceil(seconds), SHORTEST_HOLD_S), LONGEST_HOLD_S)
        self._soonest += hold_s
        self.place(mav.MAV_CMD_NAV_WAYPOINT, self._here, altitude_m, hold_s)
        return len(self.items) - 1
