"""A check of overlap that shares no code with the layout: it knows only lanes on the earth.

Distances are geodesics on the ellipsoid, where the layout works on a projected plane.
"""

import math

import numpy as np
import shapely
from pyproj import Geod

EARTH = Geod(ellps="WGS84")


def place(centre, east_m, north_m):
    bearing = math.degrees(math.atan2(east_m, north_m))
    return EARTH.fwd(*centre, bearing, math.hypot(east_m, north_m))[:2]


def footprint_m(camera, height_m):
    """Across the lane and along it."""
    across_m = height_m * camera["sensor_width_mm"] / camera["focal_length_mm"]
    return across_m, across_m * camera["height_px"] / camera["width_px"]


def offsets_m(start, end, points):
    """How far each point lies along the lane from its start, and to its side; and its length."""
    heading, _, length_m = EARTH.inv(*start, *end)
    bearings, _, metres = EARTH.inv(*np.tile(start, (len(points), 1)).T, *np.transpose(points))
    turn = np.radians(bearings - heading)
    return metres * np.cos(turn), metres * np.sin(turn), length_m


def views_by_lane(lanes, points, across_m, along_m):
    """For each lane, given as start, end and spacing, how many of its photos show each point."""
    counts = []
    for start, end, spacing_m in lanes:
        forward, aside, length_m = offsets_m(start, end, points)
        photos = np.arange(0, length_m + spacing_m / 100, spacing_m)
        in_frame = np.abs(forward[:, None] - photos) <= along_m / 2
        counts.append(in_frame.sum(axis=1) * (np.abs(aside) <= across_m / 2))
    return np.array(counts)


def least_views(overlap):
    """What an endless pattern gives the point that it serves worst."""
    return int(round(1 / (1 - overlap), 6))


def assert_overlap(lanes, points, footprint, *, front, side):
    views = views_by_lane(lanes, points, *footprint)
    assert max(spacing_m for _, _, spacing_m in lanes) <= footprint[1] * (1 - front)
    assert (views >= least_views(front)).sum(axis=0).min() >= least_views(side)
    asides = np.array([offsets_m(start, end, points)[1] for start, end, _ in lanes])
    nearest_m = np.where(views > 0, np.abs(asides), np.inf).min(axis=0)
    assert nearest_m.max() <= footprint[0] * (1 - side) / 2


def points_of(area, chance, count=400):
    """Every corner, and random points on the edges and inside."""
    west, south, east, north = area.bounds
    inside = chance.uniform((west, south), (east, north), (count * 3, 2))
    on_edges = shapely.line_interpolate_point(area.boundary, chance.random(count), normalized=True)
    found = shapely.get_coordinates([area, *on_edges])
    return np.concatenate([found, inside[shapely.contains_xy(area, *inside.T)]])


def points_beside(line, width_m, chance, count=600):
    """Round every corner, and on the edges of the corridor and inside it."""
    on_line = shapely.line_interpolate_point(line, chance.random(count), normalized=True)
    centres = shapely.get_coordinates([*[line] * 8, *on_line])
    metres = width_m / 2 * np.minimum(chance.uniform(0, 3, len(centres)), 1)
    return np.column_stack(EARTH.fwd(*centres.T, chance.uniform(0, 360, len(centres)), metres)[:2])


def random_area(chance, centre, radius_m):
    """A jagged star, often stretched, with up to three holes or bites."""

    def star(middle, size_m, corners):
        angles = (np.arange(corners) + chance.uniform(0, 0.9, corners)) * 2 * np.pi / corners
        rim = size_m * chance.uniform(0.2, 1, corners) * np.exp(1j * angles)
        rim = (rim.real + 1j * rim.imag * chance.uniform(0.15, 1)) * np.exp(7j * chance.random())
        return shapely.Polygon([place(centre, z.real, z.imag) for z in middle + rim]).buffer(0)

    area = star(0, radius_m, chance.integers(4, 25))
    for _ in range(chance.integers(4)):
        middle = complex(*chance.uniform(-0.3, 0.3, 2)) * radius_m
        if (rest := area - star(middle, radius_m * chance.uniform(0.1, 0.5), 6)).area:
            area = rest
    return area


def random_line(chance, centre, length_m):
    """With gentle bends, right angles or hairpins."""
    legs = chance.integers(1, 25)
    turns = chance.normal(0, chance.choice([0.1, 0.5, 2]), legs)
    steps = chance.dirichlet(np.ones(legs)) * length_m * np.exp(1j * (turns.cumsum() + legs))
    return shapely.LineString([place(centre, z.real, z.imag) for z in [0j, *steps.cumsum()]])
