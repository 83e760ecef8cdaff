"""A route as MAVLink mission items, for an upload or a QGroundControl plan."""

import math
from dataclasses import dataclass, field
from datetime import datetime

from pymavlink.dialects.v20 import common as mav

from fleet.drivers.mavlink.firmware import Firmware
from fleet.drivers.mavlink.route import Point, Route
from fleet.geometry import LonLat, bearing_deg, distance_m
from fleet.missions import Lane, Waypoint
from fleet.models import Mission, Stop
from fleet.sensors import folded

LOWEST_M = 2.0
LEVEL_M = 2.0  # this close to its route's altitude, it need not climb before it sets off
AT_HOME_M = 25.0
# ArduPilot holds for whole seconds, and runs a camera or gripper item only during the next hold.
SHORTEST_HOLD_S = 1
TURN_S = 2  # with the two holds at a lane's end, this is `Drone.lane_holds_s`
LONGEST_HOLD_S = 65_535
GROUND_SPEED, SAME_THROTTLE, FIRST_GRIPPER = 1, -1, 1
NO_DISTANCE, SAME_SHUTTER, ONE_NOW = 0, 0, 1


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
    photo_spacing_m: float | None = None  # only a lane has one
    has_photos: bool = False


@dataclass(slots=True)
class Program:
    """A mission as an autopilot takes it."""

    items: list[Item] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    waits: list[tuple[int, float]] = field(default_factory=list)  # for traffic: seq, timestamp
    sets_off: int = 0  # the first item after the take-off and the settings


def build_program(
    route: Route,
    mission: Mission,
    firmware: Firmware,
    *,
    now: datetime,
    altitude_m: float | None,
    launch_point: LonLat | None,
    stops_camera: bool = False,
) -> Program:
    """`altitude_m` is the drone's own, or None on the ground. Altitudes count from its launch.

    Use `stops_camera` where an interrupted lane may have left the camera firing.
    """
    drone, builder = mission.drone, _Builder(mission, firmware, route, now)
    if firmware.first_seq:
        builder.place(mav.MAV_CMD_NAV_WAYPOINT, route.start, 0, frame=mav.MAV_FRAME_GLOBAL)
    if altitude_m is None:
        builder.place(mav.MAV_CMD_NAV_TAKEOFF, route.start, route.altitude_m)
    builder.do(mav.MAV_CMD_DO_CHANGE_SPEED, (GROUND_SPEED, drone.speed_mps, SAME_THROTTLE))
    if stops_camera:
        builder.do(mav.MAV_CMD_DO_SET_CAM_TRIGG_DIST, (NO_DISTANCE,))
    builder.program.sets_off = len(builder.program.items)
    is_level = altitude_m is None or abs(altitude_m - route.altitude_m) <= LEVEL_M
    if route.returns_to_start or not is_level:
        builder.fly_to(route.start, route.altitude_m)
    for point in route.points:
        builder.visit(point)

    # It is above home by now. Drones without a pad each go back to their own spot.
    home = route.points[-1].at
    if not drone.pad and launch_point and distance_m(launch_point, home) <= AT_HOME_M:
        builder.do(mav.MAV_CMD_NAV_RETURN_TO_LAUNCH, ())
    else:
        builder.place(mav.MAV_CMD_NAV_LAND, home, 0)
    return builder.program


class _Builder:
    def __init__(self, mission: Mission, firmware: Firmware, route: Route, now: datetime) -> None:
        self.program = Program()
        self._items = self.program.items
        self._firmware, self._speed_mps = firmware, mission.drone.speed_mps
        self._here, self._altitude_m = route.start, route.altitude_m
        # Over a height model the planner has kept each stop above its own ground.
        self._lowest_m = -math.inf if mission.launch_ground_m else LOWEST_M
        self._soonest = now.timestamp()  # that it can be here, so that no wait is too short

    def place(
        self,
        command: int,
        at: LonLat,
        altitude_m: float,
        hold_s: int = 0,
        frame: int = mav.MAV_FRAME_GLOBAL_RELATIVE_ALT,
        yaw_deg: float | None = None,
    ) -> None:
        yaw_deg = self._firmware.default_yaw if yaw_deg is None else yaw_deg
        params = (hold_s, 0, 0, yaw_deg, at[1], at[0], altitude_m)
        self._items.append(Item(command, frame, params))

    def do(self, command: int, params: tuple[float, ...]) -> None:
        self._items.append(Item(command, mav.MAV_FRAME_MISSION, (*params, *[0] * 7)[:7]))

    def fly_to(self, at: LonLat, altitude_m: float, hold_s: int = 0) -> None:
        self._soonest += distance_m(self._here, at) / self._speed_mps + hold_s
        self._here, self._altitude_m = at, altitude_m
        self.place(mav.MAV_CMD_NAV_WAYPOINT, at, altitude_m, hold_s)

    def visit(self, point: Point) -> None:
        is_there = (point.at, point.altitude_m) == (self._here, self._altitude_m)
        if not is_there or point.stop:
            self.fly_to(point.at, point.altitude_m)
        if until := self._wait(point.leave_at):
            self.program.waits.append((len(self._items) - 1, until))
        if point.stop:
            self._serve(point.stop)

    def _wait(self, until: datetime | None) -> float | None:
        """An item of its own, so that to end it early cuts no corner."""
        if until is None or until.timestamp() <= self._soonest:
            return None
        self._hold(self._altitude_m, until.timestamp() - self._soonest)
        return until.timestamp()

    def _serve(self, stop: Waypoint) -> None:
        not_before = self._wait(stop.not_before)
        altitude_m = self._altitude_m
        if stop.altitude_m is not None:
            altitude_m = max(stop.altitude_m, self._lowest_m)
        begins = len(self._items)
        if stop.lane:
            serves = self._photograph(stop.lane)
        elif stop.kind == Stop.Kind.VISIT:
            serves = self._sense(stop, altitude_m)
        else:
            serves = self._work_gripper(stop, altitude_m)
        where = (stop.at, altitude_m, not_before, begins, serves, len(self._items))
        spacing_m = stop.lane.photo_spacing_m if stop.lane else None
        mark = Mark(str(stop.stop_id), str(stop.kind), *where, photo_spacing_m=spacing_m)
        self.program.marks.append(mark)

    def _photograph(self, lane: Lane) -> int:
        """Photos by distance come a little late, so the last may never come.

        One more is therefore taken as the trigger is switched off.
        """
        first, *between, last = lane.corners
        self._face(bearing_deg(first.at, last.at) % 360, first.altitude_m)
        self.do(mav.MAV_CMD_DO_SET_CAM_TRIGG_DIST, (lane.photo_spacing_m, SAME_SHUTTER, ONE_NOW))
        for corner in between:
            self.fly_to(*corner)
        self.fly_to(*last, hold_s=SHORTEST_HOLD_S)  # or it would count as reached metres early
        self.do(mav.MAV_CMD_DO_SET_CAM_TRIGG_DIST, (NO_DISTANCE, SAME_SHUTTER, ONE_NOW))
        return self._hold(last.altitude_m, SHORTEST_HOLD_S)

    def _face(self, heading_deg: float, altitude_m: float) -> None:
        """Or a lane's first photo would lie across it."""
        if self._firmware.turns_at_waypoints:
            self._hold(altitude_m, TURN_S, yaw_deg=heading_deg)
        else:
            self.do(mav.MAV_CMD_CONDITION_YAW, (heading_deg,))
            self._hold(altitude_m, TURN_S)

    def _sense(self, stop: Waypoint, altitude_m: float) -> int:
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

    def _hold(self, altitude_m: float, seconds: float, yaw_deg: float | None = None) -> int:
        hold_s = min(max(math.ceil(seconds), SHORTEST_HOLD_S), LONGEST_HOLD_S)
        self._soonest += hold_s
        self._altitude_m = altitude_m
        self.place(mav.MAV_CMD_NAV_WAYPOINT, self._here, altitude_m, hold_s, yaw_deg=yaw_deg)
        return len(self._items) - 1
