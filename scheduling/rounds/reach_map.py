"""The part of a region that some drone can fly to, stop at and return from on one battery."""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fleet.geometry import SPHERE, LonLat, lon_lat
from scheduling.engine.distances import travel_s
from scheduling.engine.problem import Travel
from scheduling.rounds import vehicles
from scheduling.rounds.allowances import Allowances
from scheduling.rounds.flights import Fleet
from scheduling.rounds.sky import Ring

BEARINGS_DEG = range(0, 360, 3)
PROBE_M = 1000.0
CELLS = 48  # along each side of a base's reach, for what lies behind zones


class _Range(NamedTuple):
    speed_mps: float
    seconds: float  # for the way there and back


def within_reach(fleet: Fleet) -> BaseGeometry:
    """In the fleet's wind, with the planner's allowances. Climbs over hills are not counted."""
    allowances, by_base = Allowances(fleet, []), dict[LonLat, set[_Range]]()
    for flight in (flight for flight in fleet.flights if flight.can_work):
        rested = allowances.for_vehicle(flight, vehicles.rested(flight, 0.0))
        seconds = rested.return_by_s - rested.available_s - allowances.slowing_s
        if seconds > 0:
            base = lon_lat(flight.drone.base.location)
            by_base.setdefault(base, set()).add(_Range(rested.speed_mps, seconds))
    sky, travel = fleet.sky, Travel(wind_mps=fleet.wind.vector)
    return shapely.union_all(
        [
            _from_base(base, frozenset(ranges), travel, sky.no_fly, sky.boundary)
            for base, ranges in by_base.items()
        ]
    )


@lru_cache(maxsize=64)  # every open map asks every few seconds
def _from_base(
    base: LonLat,
    ranges: frozenset[_Range],
    travel: Travel,
    no_fly: tuple[Ring, ...],
    boundary: Ring,
) -> BaseGeometry:
    from scheduling.engine.airspace import airspace_of  # numba: only once a map is opened

    def times_over(*way: LonLat) -> float:
        """How many times the best drone could fly there and back."""
        path = (base, *way, *reversed(way[:-1]), base)
        return max(r.seconds / max(travel_s(travel, r.speed_mps, *path), 1e-9) for r in ranges)

    def towards(bearing_deg: float, metres: float) -> LonLat:
        return lon_lat(SPHERE.fwd(*base, bearing_deg, metres))

    airspace, region = airspace_of(no_fly, boundary), shapely.Polygon(boundary)
    if not airspace.allows(base):
        return shapely.Polygon()
    edge = [towards(b, PROBE_M * times_over(towards(b, PROBE_M))) for b in BEARINGS_DEG]
    in_straight_lines = shapely.make_valid(shapely.Polygon(edge)).intersection(region)
    closed = shapely.union_all([shapely.make_valid(shapely.Polygon(ring)) for ring in no_fly])
    free = region.difference(closed)
    shapely.prepare(free)

    west, south, east, north = in_straight_lines.bounds
    lons, lats = np.linspace(west, east, CELLS + 1), np.linspace(south, north, CELLS + 1)
    too_far_round = []
    for column, row in product(range(CELLS), repeat=2):
        cell = shapely.box(lons[column], lats[row], lons[column + 1], lats[row + 1])
        if (part := cell if free.covers(cell) else cell.intersection(free)).is_empty:
            continue
        place = lon_lat(part.point_on_surface().coords[0])
        if not free.covers(shapely.LineString([base, place])):
            via = airspace.path(base, place)
            if via is None or times_over(*via, place) < 1:
                too_far_round.append(cell)
    return in_straight_lines.difference(shapely.union_all(too_far_round)).difference(closed)
