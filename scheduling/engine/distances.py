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


def travel_s(travel: Travel, speed_mps: float, *path: Place) -> float:
    legs: Any = pairwise(path)
    if travel.seconds is not None:
        return float(sum(travel.seconds[start][end] for start, end in legs))
    metres = math.dist if travel.kind == "planar" else great_circle_m
    return sum(metres(start, end) for start, end in legs) / speed_mps
