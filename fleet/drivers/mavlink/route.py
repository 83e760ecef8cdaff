"""What is left to fly of a mission, from where the drone really is."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise
from uuid import UUID

from fleet.geometry import SPHERE, LonLat, distance_m, lon_lat
from fleet.missions import Waypoint, waypoints_of
from fleet.models import Mission, Stop

ON_PATH_M = 10.0
TIE_M = 1.0

NO_ALTITUDE = "A MAVLink drone needs the task's altitude_m to take or release a parcel."
GRIPPER_FULL = "The drone's gripper already holds a parcel."


@dataclass(frozen=True, slots=True)
class Point:
    at: LonLat
    stop: Waypoint | None = None  # to be served here


@dataclass(frozen=True, slots=True)
class Route:
    start: LonLat
    points: tuple[Point, ...]  # the last is home
    off_path_m: float
    refused: dict[UUID, str]  # stops that it flies past, and why


def whole_route(mission: Mission) -> Route:
    path, refused = _path(mission, {stop.stop_id for stop in waypoints_of(mission)})
    return Route(path[0].at, tuple(path[1:]), 0.0, refused)


def route_of(mission: Mission, open_stops: Collection[UUID], start: LonLat) -> Route:
    """Only the mission's own legs are known to be clear of zones, so the route keeps to them.

    It joins them at the nearest place before the first open stop, and still passes over a
    later stop that has been closed.
    """
    path, refused = _path(mission, open_stops)
    first_stop = next((index for index, point in enumerate(path) if point.stop), len(path))
    joins = [_nearest(start, a.at, b.at) for a, b in pairwise(path[: first_stop + 1])]
    offsets = [distance_m(start, join) for join in joins]
    nearest_m = min(offsets)
    leg = max(index for index, offset in enumerate(offsets) if offset <= nearest_m + TIE_M)
    ahead = path[leg + 1 :]
    if offsets[leg] > ON_PATH_M and joins[leg] != ahead[0].at:
        ahead.insert(0, Point(joins[leg]))
    return Route(start, tuple(ahead), offsets[leg], refused)


def _path(mission: Mission, open_stops: Collection[UUID]) -> tuple[list[Point], dict[UUID, str]]:
    waypoints = waypoints_of(mission)
    refused = _refusals([stop for stop in waypoints if stop.stop_id in open_stops])
    path = [Point(lon_lat(mission.origin))]
    for stop in waypoints:
        serves = stop.stop_id in open_stops and stop.stop_id not in refused
        path += [*map(Point, stop.via), Point(stop.at, stop if serves else None)]
    path += [Point(lon_lat(place)) for place in (*mission.via_home, mission.home)]
    return path, refused


def _nearest(place: LonLat, a: LonLat, b: LonLat) -> LonLat:
    leg_deg, _, leg_m = SPHERE.inv(*a, *b)
    place_deg, _, place_m = SPHERE.inv(*a, *place)
    along_m = place_m * math.cos(math.radians(place_deg - leg_deg))
    if along_m >= leg_m:
        return b
    return a if along_m <= 0 else lon_lat(SPHERE.fwd(*a, leg_deg, along_m))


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
