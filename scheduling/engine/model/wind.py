"""The wind in a model: at each place, and what it does to the time of a way."""

import math

import numpy as np

from scheduling.engine.airspace.sight import Array, Record, straight_m
from scheduling.engine.compiled import kernel
from scheduling.engine.problem import Travel

WIND = np.dtype([(axis, "f8") for axis in "xyz"])  # along the axes of a spot
BENT_M = 1e-6  # by which a way is longer than the straight line, once it turns a corner
CURVATURE = 5.0  # times length² ÷ radius: more than the turning of north along a way can add


def winds_at(places: Array, travel: Travel) -> Array:
    """Empty in a calm."""
    east, north = travel.wind_mps
    winds = np.zeros(len(places) if east or north else 0, dtype=WIND)
    if travel.kind == "planar":
        winds["x"], winds["y"] = east, north
    elif len(winds):
        lon, lat = np.radians(places).T
        winds["x"] = -east * np.sin(lon) - north * np.sin(lat) * np.cos(lon)
        winds["y"] = east * np.cos(lon) - north * np.sin(lat) * np.sin(lon)
        winds["z"] = north * np.cos(lat)
    return winds


@kernel
def in_wind_s(
    wind: Record, start: Record, end: Record, radius_m: float, pace: float, metres: float
) -> float:
    """Exact for a straight way. Round corners it is an upper bound, from the way's length alone.

    Tailwinds and headwinds cancel along any way, but for the straight line's `push`. What is left
    is a norm, and each metre of a detour adds at most that norm's greatest radius of curvature.
    """
    push = wind.x * (end.x - start.x) + wind.y * (end.y - start.y) + wind.z * (end.z - start.z)
    speed = 1 / pace
    lead = speed**2 - (wind.x**2 + wind.y**2 + wind.z**2)
    straight = straight_m(radius_m, start, end)
    norm = math.sqrt(push**2 + lead * straight**2)
    if metres > straight + BENT_M:
        norm = min(norm + (metres - straight) * speed**2 / math.sqrt(lead), speed * metres)
        if radius_m:
            norm += CURVATURE * metres**2 / radius_m * speed
    return float((norm - push) / lead)
