"""Whatever is done to a closed area, it covers what it did."""

import numpy as np
import pytest
import shapely

from fleet import outlines
from fleet.terrain.gaps import gaps_of
from fleet.terrain.heights import HeightModel
from tests.support.terrain import jacksboro

WINDOW = (8.0, 47.0, 8.2, 47.2)
STEP = 1 / 3600


def stored(rings, window=WINDOW, most_corners=200):
    area = outlines.simplified(outlines.mended(rings, window)[0], most_corners)
    parts = list(outlines.solid_parts(area))
    assert all(part.is_valid and len(part.exterior.coords) <= most_corners for part in parts)
    return shapely.union_all(parts)


def blob(random, corners, radius, jitter):
    """Its jitter makes it cross itself."""
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    reach = radius * (1 + 0.4 * np.sin(angles * random.integers(2, 9)))
    ring = random.uniform(WINDOW[:2], WINDOW[2:]) + (reach * [np.cos(angles), np.sin(angles)]).T
    ring += random.normal(0, jitter * radius / corners, ring.shape)
    return np.vstack([ring, ring[:1]])


def encloses(ring, points):
    """By the winding number, which owes nothing to GEOS."""
    x, y = (ring[:, None] - points).transpose(2, 0, 1)
    turns = (np.diff(np.arctan2(y, x), axis=0) + np.pi) % (2 * np.pi) - np.pi
    return abs(turns.sum(axis=0)) > np.pi


@pytest.mark.parametrize("seed", range(40))
def test_the_stored_zone_covers_the_given_one(seed):
    random = np.random.default_rng(seed)
    corners, jitter = random.choice([4, 7, 30, 600]), random.choice([0, 2, 8])
    ring = blob(random, corners, random.choice([0.0002, 0.01, 0.1]), jitter)
    holes = [blob(random, 5, 0.002, 3) for _ in range(seed % 3)]
    points = random.uniform(ring.min(axis=0), ring.max(axis=0), (300, 2))
    edges = np.vstack([ring, (ring[1:] + ring[:-1]) / 2, *holes])
    points = np.vstack([points[encloses(ring, points)], edges])
    points = points[shapely.contains_xy(shapely.box(*WINDOW), *points.T)]
    area = stored([ring, *holes])
    assert shapely.dwithin(area, shapely.points(points), 1e-9).all()
    assert shapely.MultiPoint(edges).convex_hull.buffer(0.005).covers(area)


def test_a_strip_round_a_country_leaves_the_country_open():
    country = shapely.Point(9.1, 47.1).buffer(1, quad_segs=5000)
    strip = country.buffer(0.01).difference(country)
    inner = list(country.exterior.coords)
    outer = list(strip.exterior.coords)
    outer[5], outer[6] = outer[6], outer[5]
    area = stored([outer, inner])
    assert area.buffer(1e-9).covers(strip.intersection(shapely.box(*WINDOW)))
    assert not area.intersects(shapely.Point(8.105, 47.1))
    assert stored([outer, inner], (9.0, 47.0, 9.2, 47.2)).is_empty


def test_small_holes_close_and_large_ones_stay_open():
    outline, small = shapely.box(8.01, 47.01, 8.1, 47.1), shapely.box(8.02, 47.02, 8.021, 47.021)
    large = shapely.box(8.04, 47.04, 8.08, 47.08)
    rings = [shape.exterior.coords for shape in (outline, small, large)]
    assert stored(rings).equals(outline.difference(large))
    assert stored([rings[0], rings[0]]).covers(outline)


def test_a_zone_across_the_180th_meridian_closes_only_its_own_side():
    ring = [(179.9, -17), (-179.9, -17), (-179.9, -16.9), (179.9, -16.9), (179.9, -17)]
    assert stored([ring], (-180, -17.1, -179.5, -16.8)).bounds == pytest.approx(
        (-180, -17, -179.9, -16.9)
    )
    assert stored([ring], (30, -17.1, 30.5, -16.8)).is_empty


@pytest.mark.parametrize("seed", range(6))
def test_outside_the_gaps_every_leg_has_ground_and_room(seed):
    random = np.random.default_rng(seed)
    heights = jacksboro()[seed * 40 :, 100:][:90, :90] * 0.7  # at a third of its width
    heights[random.random(heights.shape) < (0.001, 0.004)[seed % 2]] = np.nan
    model = HeightModel.of(heights, west=8, north=47, step_deg=STEP)
    bounds = (8 - 5 * STEP, 47 - 95 * STEP, 8 + 80 * STEP, 47)
    unknown, steep = gaps_of(model, bounds, 90)
    closed = shapely.union_all([shapely.Polygon(ring) for ring in unknown + steep])
    starts = random.uniform(bounds[:2], bounds[2:], (600, 2))
    ends = np.clip(starts + random.normal(0, STEP, starts.shape), bounds[:2], bounds[2:])
    legs = [
        leg
        for leg in zip(starts, ends, strict=True)
        if not closed.intersects(shapely.LineString(leg))
    ]
    assert len(legs) > 20
    for profile in (model.profile(*leg) for leg in legs):
        assert (profile.high_m - profile.low_m <= 90).all()


def test_hundreds_of_small_voids_close_little_ground():
    heights = np.zeros((700, 700))
    rows, columns = np.random.default_rng(0).integers(20, 680, (2, 300))
    heights[rows, columns] = np.nan
    model = HeightModel.of(heights, west=8, north=47, step_deg=STEP)
    bounds = (8 + 10 * STEP, 47 - 690 * STEP, 8 + 690 * STEP, 47 - 10 * STEP)
    unknown, _ = gaps_of(model, bounds, 90)
    closed = shapely.union_all([shapely.Polygon(ring) for ring in unknown])
    assert len(unknown) <= 200
    assert shapely.contains_xy(closed, 8 + columns * STEP, 47 - rows * STEP).all()
    assert closed.area < 0.05 * shapely.box(*bounds).area
