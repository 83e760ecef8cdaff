"""Lanes along a line. It is taken as straight stretches, each with parallel lanes of its own."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from scheduling.surveys.layout.areas import Terms, over_area, parallel_lanes, within
from scheduling.surveys.layout.lanes import (
    MAX_LANES,
    MAX_PHOTOS,
    Lane,
    TooLarge,
    back_and_forth,
    check_size,
)
from scheduling.surveys.layout.plane import Array, turned

POINTS_A_PIECE = 32
QUARTER_SIDES = 8
ROUND = 1 / math.cos(math.pi / 2 / QUARTER_SIDES)  # so that the sides of an arc stay outside it
# How far the line may stray from a straight stretch, in lane spacings. More of it means fewer
# turns, but more lanes side by side.
STRAYS = (2.0, 1.0, 0.5, 0.25, 0.1, 0.02)


def corridor(line: BaseGeometry, width_m: float) -> BaseGeometry:
    """All ground within half the width of the line.

    It is made piece by piece, since a track that tangles would take minutes in one.
    """
    pieces = [
        shapely.LineString(points[first : first + POINTS_A_PIECE + 1])
        for points in map(shapely.get_coordinates, shapely.get_parts(line))
        for first in range(0, len(points) - 1, POINTS_A_PIECE)
    ]
    return shapely.union_all(shapely.buffer(pieces, ROUND * width_m / 2, quad_segs=QUARTER_SIDES))


def along_line(line: shapely.LineString, width_m: float, terms: Terms) -> list[Lane]:
    """Raises `TooLarge`."""
    area = corridor(line, width_m)
    if terms.pattern.photos_over(within(area, terms.free).area) > MAX_PHOTOS:
        raise TooLarge(MAX_PHOTOS, "photos")
    points, choices, refusal = shapely.get_coordinates(line), [], TooLarge(MAX_LANES, "lanes")
    for bends in dict.fromkeys(_bends(points, n * terms.pattern.side.step_m) for n in STRAYS):
        if len(bends) * terms.pattern.side.views > MAX_LANES:
            break
        try:
            choices.append(_in_stretches(points, bends, width_m, terms))
        except TooLarge as error:
            refusal = error
    if 2 * area.area > area.convex_hull.area:  # wide or winding, so it may be quicker as an area
        with suppress(TooLarge):
            choices.append(over_area(area, terms))
    if not choices:
        raise refusal
    return min(choices, key=lambda lanes: terms.pace.flying_s(back_and_forth(lanes)))


def _bends(points: Array, stray_m: float) -> tuple[int, ...]:
    """The indexes of the points that simplifying keeps. They ride through it as heights."""
    numbered = shapely.LineString(np.column_stack([points, np.arange(len(points))]))
    kept = shapely.get_coordinates(numbered.simplify(stray_m), include_z=True)[:, 2]
    return tuple(sorted({0, *map(int, kept), len(points) - 1}))


def _in_stretches(
    points: Array, bends: tuple[int, ...], width_m: float, terms: Terms
) -> list[Lane]:
    lanes: list[Lane] = []
    for area, angle in _stretches(points, bends, width_m):
        lanes += back_and_forth(parallel_lanes(within(area, terms.free), angle, terms))
        check_size(lanes)
    return lanes


def _stretches(
    points: Array, bends: tuple[int, ...], width_m: float
) -> Iterator[tuple[BaseGeometry, float]]:
    """Each with its direction. The round ground at a bend is split between the two that meet."""
    chords = np.diff(points[list(bends)], axis=0)
    angles = np.arctan2(chords[:, 1], chords[:, 0])
    areas = [corridor(shapely.LineString(points[a : b + 1]), width_m) for a, b in pairwise(bends)]
    for index, bend in enumerate(bends[1:-1]):
        onward = float(np.angle(np.exp(1j * angles[index : index + 2]).sum()))
        ahead, behind = (_half_disc(points[bend], width_m, onward + a) for a in (0, math.pi))
        before, after = areas[index : index + 2]
        # Each gives up only what the other keeps.
        areas[index] = before = before - (ahead & after.buffer(0.01))
        areas[index + 1] = after - (behind & before.buffer(0.01))
    return zip(areas, angles.tolist(), strict=True)


def _half_disc(centre: Array, width_m: float, facing: float) -> shapely.Polygon:
    """A little wider than the corridor."""
    arc = np.linspace(-math.pi / 2, math.pi / 2, 2 * QUARTER_SIDES + 1)
    rim = ROUND**2 * width_m / 2 * np.column_stack([np.cos(arc), np.sin(arc)])
    return shapely.Polygon(centre + turned(rim, facing))
