"""A flight and its errands in the terms of `scheduling.separation`."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

from fleet.cameras import Camera
from fleet.geometry import LonLat, lon_lat, nearest_between
from fleet.missions import waypoints_of
from fleet.models import Drone, Stop
from fleet.sensors import folded
from scheduling.engine.rules.promises import LATE_S
from scheduling.models import Task
from scheduling.rounds.flights import Errand, Fleet, Flight
from scheduling.rounds.sky import Sky
from scheduling.separation.heights import LOWEST_WORK_M
from scheduling.separation.trips import Airframe, Call, FindWay, Lane, Trip, Via, levels_around
from scheduling.tasks.features import ABOVE_GROUND

if TYPE_CHECKING:
    from scheduling.engine.airspace import Airspace


def airframe_of(fleet: Fleet, flight: Flight) -> Airframe:
    drone, region = flight.drone, fleet.region
    level_m, others = drone.cruise_altitude_m, tuple[float, ...]()
    if drone.follows_legs:
        if flight.terrain.ground:
            level_m = min(max(level_m, region.min_height_m), region.ceiling_m)
        lowest_m = max(region.min_height_m, fleet.lowest_cruise_m)
        others = levels_around(level_m, region.apart_height_m, lowest_m, region.ceiling_m)
    return Airframe(
        speed_mps=drone.speed_mps,
        slowest_mps=flight.sure_speed_mps,
        fastest_mps=drone.speed_mps + flight.wind.error_mps,
        level_m=level_m,
        climb_s_per_m=drone.climb_s_per_m,
        descent_s_per_m=drone.descent_s_per_m,
        acceleration_mps2=drone.acceleration_mps2,
        other_levels_m=others,
        follows_legs=drone.follows_legs,
        wind_mps=flight.wind.vector,
    )


def trip_of(fleet: Fleet, flight: Flight, home: LonLat) -> Trip:
    drone = flight.drone
    after_return_s = drone.landing_s - drone.changeover_s  # it keeps battery to be recalled
    return Trip(
        drone=drone.pk.int,
        airframe=airframe_of(fleet, flight),
        start=flight.position,
        height_m=flight.height_m,
        launch_m=flight.launch_m,
        airborne=drone.airborne,
        leaves_s=0.0 if drone.airborne else flight.sortie().available_s - drone.takeoff_s,
        home=home,
        lands_by=lambda leaves_s: flight.sortie(leaves_s).return_by_s + after_return_s,
        reserve_s=drone.reserve * drone.endurance_s,
        find_way=way_finder(fleet.sky, flight),
        terrain=flight.terrain,
    )


def way_finder(sky: Sky, flight: Flight) -> FindWay:
    airspace, position = sky.airspace, flight.position

    def find_way(start: LonLat, end: LonLat) -> Via | None:
        via = _path(airspace, start, end)
        if via is not None or start != position or not flight.drone.airborne:
            return via
        way_out = airspace.nearest_allowed(start)
        rest = _path(airspace, way_out, end) if way_out else None
        return (way_out, *rest) if way_out and rest is not None else None

    return find_way


@lru_cache(maxsize=16_384)  # missions are fitted again every few seconds, mostly with the same legs
def _path(airspace: "Airspace", start: LonLat, end: LonLat) -> Via | None:
    return airspace.path(start, end)


def calls_of(sky: Sky, flight: Flight, errands: Sequence[Errand]) -> Iterator[tuple[Call, Errand]]:
    """Those errands that the drone is equipped for, and whose height can be flown."""
    drone, refused = flight.drone, set()
    sensors = folded(drone.sensors)
    parcels_kg = {parcel.pk: parcel.load_kg for parcel in flight.parcels}
    for errand in errands:
        task = errand.task
        if errand.kind == Stop.Kind.PICKUP:
            parcels_kg[task.pk] = task.load_kg
        is_too_much = errand.kind == Stop.Kind.PICKUP and not drone.can_carry(parcels_kg.values())
        is_possible = _can_fly_lane if task.end else _has_height
        if is_too_much or not folded(task.sensors) <= sensors or not is_possible(sky, flight, task):
            refused.add(task.pk)
        if errand.kind == (Stop.Kind.PICKUP if task.pk in refused else Stop.Kind.DROPOFF):
            parcels_kg.pop(task.pk, None)
        if task.pk not in refused:
            yield _call(flight, errand), errand


def _call(flight: Flight, errand: Errand) -> Call:
    task, begun = errand.task, None
    is_in_progress = task.status == Task.Status.IN_PROGRESS
    deadline = task.deadline
    if errand.kind == Stop.Kind.DROPOFF:  # a parcel that has been fetched is delivered, late or not
        deadline = None if is_in_progress else task.dropoff_deadline
    slack_s = LATE_S if errand.stop_id else 0.0
    if errand.started_at:
        begun = flight.seconds_to(errand.started_at), _arrival_m(flight, errand)
    at, lane = errand.place, None
    if task.end:
        lane = Lane(at, errand.end, task.altitude_m or 0.0)
        at = nearest_between(flight.position, at, lane.end) if begun else at
    height_m = None if lane else _work_m(flight, task, at)
    if height_m is not None and flight.terrain.ground:
        height_m = max(height_m, (flight.terrain.ground_m(at) or 0.0) + LOWEST_WORK_M)
    return Call(
        task=task.pk,
        at=at,
        service_s=flight.drone.lane_holds_s if lane else task.service_s,
        height_m=height_m,
        opens_s=flight.seconds_to(errand.not_before) if errand.not_before else -math.inf,
        closes_s=flight.seconds_to(deadline) + slack_s if deadline and not begun else math.inf,
        binding=is_in_progress,
        begun=begun,
        lane=lane,
    )


def _arrival_m(flight: Flight, errand: Errand) -> float:
    stops = waypoints_of(flight.mission) if flight.mission else []
    altitudes_m = next((s.altitudes_m for s in stops if s.stop_id == errand.stop_id), ())
    return flight.launch_m + (altitudes_m[-1] if altitudes_m else flight.drone.cruise_altitude_m)


def _work_m(flight: Flight, task: Task, place: LonLat) -> float | None:
    if task.altitude_m is None:
        return None
    if flight.terrain.ground and ABOVE_GROUND.items() <= task.properties.items():
        return (flight.terrain.ground_m(place) or 0.0) + task.altitude_m
    return flight.launch_m + task.altitude_m


def _can_fly_lane(sky: Sky, flight: Flight, task: Task) -> bool:
    assert task.end and task.altitude_m
    return (
        has_camera_for(flight.drone, task.camera)
        and not flight.terrain.objection_to_lane(task.altitude_m)
        and not sky.is_in_roof(lon_lat(task.location), task.altitude_m, lon_lat(task.end))
    )


def has_camera_for(drone: Drone, camera: dict[str, float] | None) -> bool:
    """For a lane that was laid out for `camera`, or for any."""
    return drone.can_fly_lane(Camera.read(camera) if camera else None)


def _has_height(sky: Sky, flight: Flight, task: Task) -> bool:
    """At both ends, for a delivery."""
    terrain = flight.terrain
    if task.altitude_m is None or not (terrain.ground or sky.roofs):
        return True
    for place in (lon_lat(point) for point in (task.location, task.dropoff) if point):
        ground_m, work_m = terrain.ground_m(place), _work_m(flight, task, place)
        if ground_m is None or work_m is None or terrain.objection(work_m - ground_m):
            return False
        if sky.is_in_roof(place, work_m - ground_m):
            return False
        if not is_told_as_airborne(flight.drone, work_m - flight.launch_m):
            return False
    return True


def is_told_as_airborne(drone: Drone, altitude_m: float) -> bool:
    """Release 1 sent no altitude below the launch, so its drones may take one for a landing."""
    return drone.follows_legs or altitude_m >= 0
