"""What is left of a drone's mission, as the drone fetches it."""

from typing import Any

from fleet.geometry import LonLat, lon_lat
from fleet.missions import Waypoint, remaining_waypoints, waypoints_of
from fleet.models import Drone, Mission, Stop


def briefing(drone: Drone, mission: Mission) -> dict[str, Any]:
    """Closed stops at the start lie behind the drone. A later one stays as a corner of the way."""
    open_ids = {waypoint.stop_id for waypoint in remaining_waypoints(mission)}
    origin = lon_lat(mission.origin)
    stops: list[dict[str, Any]] = []
    corners: list[LonLat] = []
    for waypoint in waypoints_of(mission):
        corners += waypoint.via
        if waypoint.stop_id in open_ids:
            stops.append(_stop(waypoint, corners))
            corners = []
        elif stops:
            corners.append(waypoint.at)
        else:
            origin, corners = waypoint.at, []
    return {
        "id": mission.pk,
        "depart_at": mission.depart_at,
        "lands_at": mission.lands_at,
        "battery_needed": mission.battery_needed,
        "cruise_altitude_m": drone.cruise_altitude_m,
        "speed_mps": drone.speed_mps,
        "origin": origin,
        "stops": stops,
        "via_home": [*corners, *mission.via_home],
        "home": lon_lat(mission.home),
    }


def _stop(waypoint: Waypoint, via: list[LonLat]) -> dict[str, Any]:
    return {
        "id": waypoint.stop_id,
        "kind": waypoint.kind,
        "at": waypoint.at,
        "via": via,
        "start_at": waypoint.start_at,
        "not_before": waypoint.not_before,
        "service_s": waypoint.service_s,
        "altitude_m": waypoint.altitude_m,
        "sensors": waypoint.sensors,
        "parcel": None if waypoint.kind == Stop.Kind.VISIT else waypoint.task_id,
        "load_kg": waypoint.load_kg,
    }
