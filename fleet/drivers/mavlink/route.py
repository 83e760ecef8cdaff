"""What is left to fly of a mission, from where the drone really is."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from uuid import UUID

from fleet.geometry import LonLat, distance_m, nearest_between
from fleet.missions import Corner, Waypoint, legs_of, waypoints_of
from fleet.models import Mission, Stop

ON_PATH_M = 10.0
TIE_M = 1.0

NO_ALTITUDE = "A MAVLink drone needs the task's altitude_m to take or release a parcel."
GRIPPER_FULL = "The drone's gripper already holds a parcel."


@dataclass(frozen=True, slots=True)
class Point:
    at: LonLat
    altitude_m: float
    stop: Waypoint | None = None  # to be served here
    leave_at: datetime | None = None  # other drones need the way ahead until then


@dataclass(frozen=True, slots=True)
class Route:
    start: LonLat
    altitude_m: float  # at which to set off
    points: tuple[Point, ...]  # the last is home
    off_path_m: float
    refused: dict[UUID, str]  # stops that it flies past, and why
    returns_to_start: bool = False  # it will have moved on by the time that it gets the route

    @property
    def corners(self) -> list[Corner]:
        """Of the way ahead and its lanes, each as high as the drone gets there."""
        corners = []
        for point in self.points:
            work_m = (point.stop and point.stop.altitude_m) or 0
            corners.append(Corner(point.at, max(point.altitude_m, work_m)))
            corners += point.stop.lane_corners if point.stop else ()
        return corners


def whole_route(mission: Mission) -> Route:
    path, refused = _path(mission, {stop.stop_id for stop in waypoints_of(mission)})
    return Route(path[0].at, path[0].altitude_m, tuple(path), 0.0, refused)


def route_of(mission: Mission, open_stops: Collection[UUID], start: LonLat, now: datetime) -> Route:
    """Only the mission's own legs are known to be clear of zones, so the route keeps to them.

    It joins them at the nearest place before the first open stop or wait, and still passes
    over a later stop that has been closed.
    """
    path, refused = _path(mission, open_stops)
    path.insert(0, Point(path[0].at, path[0].altitude_m))  # so that it can join at the very start
    due = (point.stop or (point.leave_at and point.leave_at > now) for point in path)
    first_due = next((index for index, is_due in enumerate(due) if is_due), len(path))
    joins = [_nearest(start, a, b) for a, b in pairwise(path[: first_due + 1])]
    offsets = [distance_m(start, join.at) for join in joins]
    nearest_m = min(offsets)
    leg = max(index for index, offset in enumerate(offsets) if offset <= nearest_m + TIE_M)
    ahead = path[leg + 1 :]
    if offsets[leg] > ON_PATH_M and joins[leg].at != ahead[0].at:
        ahead.insert(0, joins[leg])
    return Route(start, joins[leg].altitude_m, tuple(ahead), offsets[leg], refused)


def _path(mission: Mission, open_stops: Collection[UUID]) -> tuple[list[Point], dict[UUID, str]]:
    waypoints = waypoints_of(mission)
    refused = _refusals([stop for stop in waypoints if stop.stop_id in open_stops])
    path = []
    for leg in legs_of(mission):
        first, *between, last = leg.corners
        stop = leg.stop
        serves = stop and stop.stop_id in open_stops and stop.stop_id not in refused
        path.append(Point(*first, leave_at=leg.leave_at))
        path += [Point(*corner) for corner in between]
        path.append(Point(*last, stop=stop if serves else None))
        if stop and not serves:
            path += [Point(*corner) for corner in stop.lane_corners]
    return path, refused


def _nearest(place: LonLat, a: Point, b: Point) -> Point:
    at = nearest_between(place, a.at, b.at)
    if at == b.at:
        return Point(b.at, b.altitude_m)
    part = distance_m(a.at, at) / distance_m(a.at, b.at)
    return Point(at, a.altitude_m + (b.altitude_m - a.altitude_m) * part)


def _refusals(stops: Sequence[Waypoint]) -> dict[UUID, str]:
    """There is one gripper, and a parcel must never fall from the cruise altitude by default."""
    parcel_stops = [stop for stop in stops if stop.kind != Stop.Kind.VISIT]
    to_fetch = {stop.task_id for stop in parcel_stops if stop.kind == Stop.Kind.PICKUP}
    on_board = {stop.task_id for stop in parcel_stops} - to_fetch
    reasons: dict[int, str] = {}
    for stop in parcel_stops:
        if stop.altitude_m is None:
            reasons[stop.task_id] = NO_ALTITUDE
        elif stop.kind == Stop.Kind.DROPOFF:
            on_board.discard(stop.task_id)
        elif on_board:
            reasons[stop.task_id] = GRIPPER_FULL
        else:
            on_board.add(stop.task_id)
    return {stop.stop_id: reasons[stop.task_id] for stop in parcel_stops if stop.task_id in reasons}
