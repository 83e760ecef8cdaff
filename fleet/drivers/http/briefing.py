"""What is left of a drone's mission, as the drone fetches it."""

from typing import Any

from fleet.missions import Corner, Lane, Leg, Waypoint, legs_of, remaining_waypoints
from fleet.models import Drone, Mission, Stop


def briefing(drone: Drone, mission: Mission) -> dict[str, Any]:
    """Closed stops at the start lie behind the drone. A later one stays as a corner of the way."""
    open_ids = {waypoint.stop_id for waypoint in remaining_waypoints(mission)}
    legs = legs_of(mission)
    while legs[0].stop and legs[0].stop.stop_id not in open_ids:
        del legs[0]
    ways: list[list[Leg]] = [[]]  # to each open stop, and home
    for leg in legs:
        ways[-1].append(leg)
        if leg.stop and leg.stop.stop_id in open_ids:
            ways.append([])
    stops = [
        _stop(way[-1].stop) | {"via": _via(way)} | _said(drone, "leg", way)
        for way in ways
        if way[-1].stop
    ]
    return {
        "id": mission.pk,
        "depart_at": mission.depart_at,
        "lands_at": mission.lands_at,
        "battery_needed": mission.battery_needed,
        "cruise_altitude_m": drone.cruise_altitude_m,
        "speed_mps": drone.speed_mps,
        "origin": legs[0].corners[0].at,
        "stops": stops,
        "via_home": _via(ways[-1]),
        "home": legs[-1].corners[-1].at,
    } | _said(drone, "leg_home", ways[-1])


def _via(way: list[Leg]) -> list[Any]:
    return [corner.at for _, corners in _pieces(way) for corner in corners[1:]][:-1]


def _pieces(way: list[Leg]) -> list[tuple[Leg, tuple[Corner, ...]]]:
    """A closed lane is still the way to what follows it."""
    *closed, last = way
    return [*((leg, leg.with_lane) for leg in closed), (last, last.corners)]


def _said(drone: Drone, name: str, way: list[Leg]) -> dict[str, Any]:
    """Only to a drone that has said that it understands legs."""

    def point(leg: Leg, number: int, corner: Corner) -> dict[str, Any]:
        return corner._asdict() | {"leave_at": None if number else leg.leave_at}

    points = [point(leg, *each) for leg, corners in _pieces(way) for each in enumerate(corners)]
    return {name: points} if drone.declares_legs else {}


def _stop(waypoint: Waypoint) -> dict[str, Any]:
    return {
        "id": waypoint.stop_id,
        "kind": waypoint.kind,
        "at": waypoint.at,
        "start_at": waypoint.start_at,
        "not_before": waypoint.not_before,
        "service_s": waypoint.service_s,
        "altitude_m": waypoint.altitude_m,
        "sensors": waypoint.sensors,
        "parcel": None if waypoint.kind == Stop.Kind.VISIT else waypoint.task_id,
        "load_kg": waypoint.load_kg,
    } | (_lane(waypoint.lane) if waypoint.lane else {})


def _lane(lane: Lane) -> dict[str, Any]:
    points = [corner._asdict() for corner in lane.corners]
    return {"kind": "lane", "lane": {"points": points, "photo_spacing_m": lane.photo_spacing_m}}
