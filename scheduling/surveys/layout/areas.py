"""Parallel lanes over an area, in the direction that takes least time."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from scheduling.surveys.layout.lanes import (
    MAX_LANES,
    MAX_PHOTOS,
    Lane,
    Pace,
    TooLarge,
    back_and_forth,
    check_size,
)
from scheduling.surveys.layout.overlap import Overlap, Pattern
from scheduling.surveys.layout.plane import Array, joined, polygons_of, spans_in_bands, turned

ANGLE_STEP_DEG = 5
LONGEST_EDGES = 12  # whose directions are tried too
EFFORT = 20_000_000  # in corners looked at, which bounds the search for a direction to seconds
CORNERS_A_LANE = 1_000  # a lane costs as much as this many more corners
SHORTEST_LANE_M = 2.0


@dataclass(frozen=True)
class Terms:
    pattern: Pattern
    pace: Pace
    free: BaseGeometry  # where a drone may be


def over_area(area: BaseGeometry, terms: Terms) -> list[Lane]:
    """Each separate part gets a direction of its own. Raises `TooLarge`."""
    if terms.pattern.photos_over(area.intersection(terms.free).area) > MAX_PHOTOS:
        raise TooLarge(MAX_PHOTOS, "photos")
    parts, lanes = polygons_of(area), []
    for part in parts:
        lanes += _quickest(within(part, terms.free), terms, EFFORT / len(parts))
        check_size(lanes)
    return lanes


def within(area: BaseGeometry, free: BaseGeometry) -> BaseGeometry:
    return area if free.contains(area) else shapely.MultiPolygon(polygons_of(area & free))


def parallel_lanes(area: BaseGeometry, angle: float, terms: Terms) -> list[Lane]:
    """Every point is served by the lanes nearest to it, as many as the side overlap asks for."""
    if area.is_empty:
        return []
    side, front = terms.pattern.side, terms.pattern.front
    upright = shapely.transform(area, lambda points: turned(points, -angle))
    _, south, _, north = upright.bounds
    count = _lanes_across(north - south, side)
    if count > MAX_LANES:
        raise TooLarge(MAX_LANES, "lanes")
    rows = (south + north) / 2 + (np.arange(count) - (count - 1) / 2) * side.step_m
    lows, highs = rows - side.views * side.step_m / 2, rows + side.views * side.step_m / 2
    lows[: side.views], highs[-side.views :] = south - 1, north + 1  # no others serve the edges
    ends = [
        ((first, y), (last, y))
        for y, spans in zip(rows, spans_in_bands(upright, lows, highs), strict=True)
        for first, last in joined([_run_out(span, front) for span in spans], front.photo_m)
    ]
    lines = _clipped(turned(np.reshape(ends, (-1, 2, 2)), angle), terms.free)
    return [Lane.between(line[0], line[-1], front.step_m) for line in lines]


def _quickest(area: BaseGeometry, terms: Terms, effort: float) -> list[Lane]:
    """The narrowest directions are tried first, since they have the fewest turns."""
    if area.is_empty:
        return []
    hull = shapely.get_coordinates(area.convex_hull)
    widths_m = {angle: float(np.ptp(turned(hull, -angle)[:, 1])) for angle in _directions(area)}
    corners = shapely.get_num_coordinates(area) + CORNERS_A_LANE
    best, best_s = list[Lane](), math.inf
    for angle in sorted(widths_m, key=widths_m.__getitem__):
        rows = _lanes_across(widths_m[angle], terms.pattern.side)
        effort -= rows * corners
        if best and (effort < 0 or rows > MAX_LANES):
            break
        lanes = parallel_lanes(area, angle, terms)
        effort -= len(lanes) * CORNERS_A_LANE
        if not lanes or terms.pace.on_lanes_s(lanes) >= best_s:
            continue
        if len(lanes) > MAX_LANES:  # too many to put in order, and refused unless others are fewer
            best = best or lanes
        elif (seconds := terms.pace.flying_s(ordered := back_and_forth(lanes))) < best_s:
            best, best_s = ordered, seconds
    return best


def _directions(area: BaseGeometry) -> list[float]:
    angles = np.radians(np.arange(0, 180, ANGLE_STEP_DEG)).tolist()
    outlines = [area.oriented_envelope, area.convex_hull, *polygons_of(area)[:LONGEST_EDGES]]
    rings = shapely.get_exterior_ring(outlines)
    edges = np.concatenate([np.diff(shapely.get_coordinates(ring), axis=0) for ring in rings])
    longest = edges[np.argsort(-np.hypot(*edges.T))[: 3 * LONGEST_EDGES]]  # most occur twice
    angles += (np.arctan2(longest[:, 1], longest[:, 0]) % math.pi).tolist()
    return sorted({round(angle, 6) for angle in angles})


def _lanes_across(width_m: float, side: Overlap) -> int:
    return max(math.ceil((width_m + 2 * side.overhang_m) / side.step_m) + 1, side.views)


def _run_out(span: list[float], front: Overlap) -> tuple[float, float]:
    """So far beyond both ends that they are in as many photos as the middle."""
    first, last = span
    shortest_m = max(front.views - 1, 1) * front.step_m
    beyond_m = max(front.overhang_m, (shortest_m - (last - first)) / 2, 0.0)
    return first - beyond_m, last + beyond_m


def _clipped(ends: Array, free: BaseGeometry) -> list[list[tuple[float, ...]]]:
    lines = np.asarray(shapely.linestrings(ends))
    is_cut = ~shapely.contains(free, lines)
    lines[is_cut] = shapely.intersection(lines[is_cut], free)
    return [list(part.coords) for part in shapely.get_parts(lines) if part.length > SHORTEST_LANE_M]
