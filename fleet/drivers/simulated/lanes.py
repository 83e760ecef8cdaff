"""A lane as the steps of a simulated flight."""

import math
from typing import Any

import numpy as np

from fleet.geometry import distance_m, toward
from fleet.missions import Lane

ROUNDING = 0.01  # of the spacing: so near the end, a photo is the end's own
OFF_TRUE = 0.006  # how far a length on the simulator's sphere may be from the true one


def lane_steps(lane: Lane) -> list[dict[str, Any]]:
    """One at each corner, and one with a `photo` number wherever the camera fires."""
    start, end, spacing_m = lane.corners[0].at, lane.corners[-1].at, lane.photo_spacing_m
    corners_m = [distance_m(start, corner.at) for corner in lane.corners]
    altitudes_m = [corner.altitude_m for corner in lane.corners]
    steps = round(corners_m[-1] / spacing_m)
    if math.isclose(steps * spacing_m, corners_m[-1], rel_tol=OFF_TRUE):
        spacing_m = corners_m[-1] / steps
    before_end = math.ceil(corners_m[-1] / spacing_m - ROUNDING)
    photos_m = [*(number * spacing_m for number in range(before_end)), corners_m[-1]]
    numbers = {along_m: number for number, along_m in enumerate(photos_m)}
    return [
        {
            "to": toward(start, end, along_m),
            "altitude_m": float(np.interp(along_m, corners_m, altitudes_m)),
            "photo": numbers.get(along_m),
            "is_corner": along_m in corners_m,
        }
        for along_m in sorted({*corners_m, *photos_m})
    ]
