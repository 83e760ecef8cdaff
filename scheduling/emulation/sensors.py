"""Simulated sensors. Each is a smooth, repeatable function of place and time."""

import math
from collections.abc import Callable, Sequence

from scheduling.engine.distances import METRES_PER_DEGREE
from scheduling.engine.problem import Point

PLUME_SOURCE = (-71.1255, 42.3590)
PLUME_SPACING_M = 4000.0  # the plume repeats, so that any region has one


def _metres(at: Point) -> Point:
    shrink = math.cos(math.radians(PLUME_SOURCE[1]))
    east, north = at[0] - PLUME_SOURCE[0], at[1] - PLUME_SOURCE[1]
    return east * METRES_PER_DEGREE * shrink, north * METRES_PER_DEGREE


def _pm25(east: float, north: float, time_s: float) -> dict[str, float]:
    east, north = (math.remainder(metres, PLUME_SPACING_M) for metres in (east, north))
    length, width = (900.0, 200 + 0.2 * east) if east > 0 else (200.0, 200.0)
    return {"pm25": 8 + 140 * math.exp(-((east / length) ** 2) - (north / width) ** 2)}


def _traffic(east: float, north: float, time_s: float) -> dict[str, float]:
    stop_and_go = (1 + math.sin(east / 47 + north / 61)) / 2
    return {"speed_mps": 12 - 11 * stop_and_go * math.sin(time_s / 37 + north / 90) ** 2}


def _parking(east: float, north: float, time_s: float) -> dict[str, float]:
    return {"free_spaces": round(12 + 12 * math.sin(time_s / 900 + east / 130))}


def _bandwidth(east: float, north: float, time_s: float) -> dict[str, float]:
    return {"mbps": 32 + 22 * math.sin(east / 420) * math.cos(north / 350) + math.sin(time_s / 60)}


def _camera(east: float, north: float, time_s: float) -> dict[str, float]:
    return {"roof_area_m2": 140 + 80 * math.sin(east / 13) * math.sin(north / 17)}


SENSORS: dict[str, Callable[[float, float, float], dict[str, float]]] = {
    "pm25": _pm25,
    "traffic": _traffic,
    "parking": _parking,
    "bandwidth": _bandwidth,
    "camera": _camera,
}


def measure(sensors: Sequence[str], at: Point, time_s: float) -> dict[str, float]:
    """Only the readings of the sensors that are named."""
    return measure_planar(sensors, _metres(at), time_s)


def measure_planar(sensors: Sequence[str], at: Point, time_s: float) -> dict[str, float]:
    names = [name for name in map(str.casefold, sensors) if name in SENSORS]
    readings = (SENSORS[name](*at, time_s) for name in names)
    return {field: round(value, 2) for reading in readings for field, value in reading.items()}
