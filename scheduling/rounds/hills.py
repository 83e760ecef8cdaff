"""Which tasks the ground puts out of reach. The planner takes the world as flat."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from fleet.geometry import LonLat, distance_m
from fleet.sensors import folded
from scheduling.rounds.backlog import OpenTask
from scheduling.rounds.flights import Fleet, Flight
from scheduling.rounds.trips import has_camera_for, is_told_as_airborne, trip_of
from scheduling.separation.clearing import clear
from scheduling.separation.heights import FLAT
from scheduling.separation.trips import Call, Lane, Trip

TOO_HILLY = "too_hilly"
OUT_OF_RANGE = "out_of_range"
CHECKS_A_ROUND = 200  # each takes milliseconds, so a large backlog is worked through over rounds

# For drones that follow legs and for those that do not: empty if one can fly it, else why not.
Verdict = dict[bool, str]


def verdicts(fleet: Fleet, tasks: Sequence[OpenTask], above_ground: set[int]) -> dict[int, Verdict]:
    """For the tasks that have been checked so far, the farthest first."""
    kinds = {_kind(flight): flight for flight in fleet.flights if flight.can_work}
    rested = [(flight, _rested(fleet, flight)) for flight in kinds.values()]
    known = _remembered(fleet.digest(), tuple(kinds))
    keys = {task.id: (task.id in above_ground, *_work(task)) for task in tasks}

    def rank(task: OpenTask) -> tuple[bool, float]:
        metres = min(distance_m((task.lon, task.lat), base) for base in fleet.bases)
        return task.reason in (TOO_HILLY, OUT_OF_RANGE), metres

    unknown = sorted((t for t in tasks if keys[t.id] not in known), key=rank, reverse=True)
    for task in unknown[:CHECKS_A_ROUND]:
        known[keys[task.id]] = _verdict(rested, task, task.id in above_ground)
    found = {task_id: known[key] for task_id, key in keys.items() if key in known}
    for key in known.keys() - keys.values():
        del known[key]
    return found


def places_of(task: OpenTask) -> list[LonLat]:
    if task.dropoff_lon is None or task.dropoff_lat is None:
        return [(task.lon, task.lat)]
    return [(task.lon, task.lat), (task.dropoff_lon, task.dropoff_lat)]


@lru_cache(maxsize=64)
def _remembered(*_circumstances: object) -> dict[object, Verdict]:
    return {}


def _kind(flight: Flight) -> tuple[object, ...]:
    drone = flight.drone
    figures = drone.speed_mps, drone.endurance_s, drone.reserve, drone.cruise_altitude_m
    equipment = folded(drone.sensors), drone.flies_lanes, drone.camera_model
    return drone.base_id, drone.follows_legs, drone.work, *equipment, *figures


def _work(task: OpenTask) -> tuple[object, ...]:
    places = task.lon, task.lat, task.dropoff_lon, task.dropoff_lat, task.end
    return *places, task.service_s, task.altitude_m, *task.sensors


def _rested(fleet: Fleet, flight: Flight) -> Trip:
    drone = flight.drone
    launch_m = flight.terrain.ground_m(drone.home) or 0.0
    return replace(
        trip_of(fleet, flight, drone.home),
        start=drone.home,
        height_m=launch_m,
        launch_m=launch_m,
        airborne=False,
        leaves_s=0.0,
        lands_by=lambda _leaves_s: (1 - drone.reserve) * drone.endurance_s,
    )


def _verdict(rested: list[tuple[Flight, Trip]], task: OpenTask, above_ground: bool) -> Verdict:
    verdict: Verdict = {}
    for flight, trip in rested:
        drone = flight.drone
        is_equipped = folded(task.sensors) <= folded(drone.sensors)
        is_equipped &= task.end is None or has_camera_for(drone, task.camera)
        is_its_work = is_equipped and drone.takes(delivery=task.dropoff_lon is not None)
        if is_its_work and verdict.get(drone.follows_legs) != "":
            why = _objection(flight, trip, task, above_ground)
            if why is not None:
                verdict[drone.follows_legs] = why
    return verdict


def _objection(flight: Flight, trip: Trip, task: OpenTask, above_ground: bool) -> str | None:
    """Empty if it can fly the task. None if it could not on flat ground either."""
    terrain, places, calls = trip.terrain, places_of(task), []
    flat = replace(trip, terrain=FLAT, height_m=0.0, launch_m=0.0)
    lane = Lane(places[0], task.end, task.altitude_m or 0.0) if task.end else None
    if not clear(flat, [Call(task.id, at, task.service_s, lane=lane) for at in places]):
        return None
    for at in places:
        ground_m, height_m = terrain.ground_m(at) or 0.0, None
        if task.altitude_m is not None and not lane:
            height_m = task.altitude_m + (ground_m if above_ground else trip.launch_m)
            if why := terrain.objection(height_m - ground_m):
                return why
            if not is_told_as_airborne(flight.drone, height_m - trip.launch_m):
                return TOO_HILLY
        calls.append(Call(task.id, at, task.service_s, height_m, lane=lane))
    if clear(trip, calls):
        return ""
    return OUT_OF_RANGE if clear(replace(trip, lands_by=lambda _: math.inf), calls) else TOO_HILLY
