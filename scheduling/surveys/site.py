"""What a region means for a survey: where drones may fly, how far, and over what ground."""

import math
from datetime import timedelta

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fleet.models import Drone, Region
from fleet.outlines import widened
from fleet.terrain.store import height_model_of
from fleet.weather.planning import read_winds
from mobius_core import clock
from scheduling.rounds.allowances import CUSHION
from scheduling.rounds.flights import SLOWEST_MPS
from scheduling.rounds.sky import read_sky
from scheduling.surveys.layout.batteries import Range
from scheduling.surveys.layout.lanes import Pace
from scheduling.surveys.survey import Survey

ZONES_AHEAD = timedelta(days=1)  # lanes keep out of every zone that is in force within it
CLEARANCE_M = 3.0  # beyond a zone's margin, so that routes can reach a lane's ends
RELIEF_SAMPLES = 2_000
MOST_RELIEF = 0.5  # of the height: more would multiply the photos by over four


def drones_for(region: Region, survey: Survey) -> list[Drone]:
    """Those that could fly it, whether or not they are on duty now."""
    drones = region.drones.exclude(duty=Drone.Duty.RETIRED).select_related("base")
    return [d for d in drones if d.takes(delivery=False) and d.can_fly_lane(survey.camera)]


def free_space(region: Region, survey: Survey) -> BaseGeometry:
    """In metres, as far round the survey as its lanes can reach."""
    now = clock.now()
    sky = read_sky(region, now=now, until=now + ZONES_AHEAD)
    reach_m = (survey.width_m or 0) + 2 * math.hypot(*survey.camera.footprint_m(survey.altitude_m))
    frame = shapely.box(*widened(survey.geometry.bounds, reach_m + 2 * CLEARANCE_M))
    closed = [zone for zone in map(shapely.Polygon, sky.no_fly) if zone.intersects(frame)]
    free = (shapely.Polygon(sky.boundary) & frame) - shapely.union_all(shapely.make_valid(closed))
    free = survey.plane.flattened(free).buffer(-CLEARANCE_M, join_style="mitre", mitre_limit=2)
    shapely.prepare(free)
    return free


def pace_of(region: Region, drones: list[Drone]) -> Pace:
    """That of the slowest."""
    drone = min(drones, key=lambda drone: drone.speed_mps, default=Drone())
    return Pace(_speed_mps(drone, _wind_mps(region, drones)), drone.acceleration_mps2)


def ranges_of(region: Region, drones: list[Drone], survey: Survey) -> list[Range]:
    ranges, wind_mps = set(), _wind_mps(region, drones)
    for drone in drones:
        usable_s = drone.endurance_s * (1 - drone.reserve - CUSHION)
        x, y = survey.plane.metres(drone.base.location.coords)[0].tolist()
        cruising_s = usable_s - drone.takeoff_s - drone.landing_s
        ranges.add(Range((x, y), cruising_s * _speed_mps(drone, wind_mps)))
    return sorted(ranges)


def relief_m(region: Region, survey: Survey, free: BaseGeometry) -> float:
    """The most that the ground in a photo lies above the ground under its camera."""
    model, area = height_model_of(region), survey.area & free
    if model is None or not area.area:
        return 0.0
    reach_m = math.hypot(*survey.camera.footprint_m(survey.altitude_m)) / 2
    step_m = max(reach_m / 4, math.sqrt(area.envelope.area / RELIEF_SAMPLES))
    west, south, east, north = area.bounds
    grid = np.mgrid[west:east:step_m, south:north:step_m].reshape(2, -1).T
    outline = area.segmentize(max(reach_m / 4, area.length / RELIEF_SAMPLES))
    points = np.vstack([grid[shapely.contains_xy(area, *grid.T)], shapely.get_coordinates(outline)])
    places = survey.plane.degrees(points)
    rises_m = model.extremes(places, reach_m)[1] - model.heights(places)
    return round(float(np.nanmax(np.append(rises_m, 0.0))), 1)


def _wind_mps(region: Region, drones: list[Drone]) -> float:
    """What rounds allow for on a calm day, since the day of the flight is not known yet."""
    return read_winds(region, drones, clock.now()).calm.error_mps


def _speed_mps(drone: Drone, wind_mps: float) -> float:
    return max(drone.speed_mps - wind_mps, SLOWEST_MPS)
