"""Distances as the contract defines them."""

import math
from itertools import pairwise
from typing import Any

from scheduling.engine.problem import Place, Point, Travel

EARTH_RADIUS_M = 6_371_008.8
METRES_PER_DEGREE = math.radians(EARTH_RADIUS_M)


def great_circle_m(start: Point, end: Point) -> float:
    north, east = math.radians(end[1] - start[1]), math.radians(end[0] - start[0])
    narrowing = math.cos(math.radians(start[1])) * math.cos(math.radians(end[1]))
    half_chord = math.sqrt(math.sin(north / 2) ** 2 + narrowing * math.sin(east / 2) ** 2)
    return 2 * EARTH_RADIUS_M * math.asin(min(half_chord, 1.0))


def offset_m(start: Point, end: Point) -> Point:
    """How far east and north `end` lies, on the plane that touches the earth at `start`."""
    east, here, there = map(math.radians, (end[0] - start[0], start[1], end[1]))
    north = math.cos(here) * math.sin(there) - math.sin(here) * math.cos(there) * math.cos(east)
    return EARTH_RADIUS_M * math.cos(there) * math.sin(east), EARTH_RADIUS_M * north


def travel_s(travel: Travel, speed_mps: float, *path: Place) -> float:
    """`speed_mps` is through the air. A wind as strong as that leaves no way at all."""
    legs: Any = pairwise(path)
    if travel.seconds is not None:
        return float(sum(travel.seconds[start][end] for start, end in legs))
    if any(travel.wind_mps):
        return sum(_in_wind_s(travel, speed_mps, start, end) for start, end in legs)
    metres = math.dist if travel.kind == "planar" else great_circle_m
    return sum(metres(start, end) for start, end in legs) / speed_mps


def _in_wind_s(travel: Travel, speed_mps: float, start: Point, end: Point) -> float:
    """The wind triangle: the vehicle heads so far into the wind that it keeps its track."""
    if travel.kind == "planar":
        metres, east, north = math.dist(start, end), end[0] - start[0], end[1] - start[1]
    else:
        metres, (east, north) = great_circle_m(start, end), offset_m(start, end)
    push = travel.wind_mps[0] * east + travel.wind_mps[1] * north
    lead = speed_mps**2 - math.hypot(*travel.wind_mps) ** 2
    if lead <= 0:
        return math.inf if metres else 0.0
    return (math.sqrt(push**2 + lead * metres**2) - push) / lead
