"""`SURVEY_SEEDS=1000` tries that many random shapes of each kind."""

import math
import os

import numpy as np
import pytest
import shapely

from scheduling.surveys.layout.areas import Terms, over_area, parallel_lanes
from scheduling.surveys.layout.batteries import Range, count_flights, cut_to_fit
from scheduling.surveys.layout.corridors import along_line
from scheduling.surveys.layout.coverage import Cells, Shots, lanes_to_fill
from scheduling.surveys.layout.lanes import Lane, Pace, TooLarge, back_and_forth, count_photos
from scheduling.surveys.layout.overlap import Overlap, Pattern
from scheduling.surveys.layout.plane import Plane
from tests.surveys import photographs

SEEDS = range(int(os.environ.get("SURVEY_SEEDS", 25)))
OVERLAPS = [0, 0.3, 0.5, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85]
PACE = Pace(12, 1.5)
OPEN_SKY = shapely.box(-1e6, -1e6, 1e6, 1e6)
USUAL = Pattern(Overlap(82.08, 0.7), Overlap(54.72, 0.7))


def terms(pattern=USUAL, free=OPEN_SKY):
    return Terms(pattern, PACE, free)


def random_order(seed):
    chance = np.random.default_rng(seed)
    centre = chance.uniform(-179, 179), chance.uniform(-75, 75)
    across_m = chance.uniform(40, 180)
    footprint = across_m, across_m * chance.uniform(0.5, 0.8)
    side, front = chance.choice(OVERLAPS, 2)
    pattern = Pattern(Overlap(footprint[0], side), Overlap(footprint[1], front))
    return chance, centre, pattern, footprint, {"front": front, "side": side}


def on_earth(plane, lanes):
    return [(*plane.degrees(lane[:2]), lane.length_m / lane.steps) for lane in lanes]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_point_of_an_area_has_the_overlap(seed):
    chance, centre, pattern, footprint, overlaps = random_order(seed)
    area = photographs.random_area(chance, centre, chance.choice([15, 150, 400, 700]))
    plane = Plane.under(area)
    lanes = on_earth(plane, over_area(plane.flattened(area), terms(pattern)))
    photographs.assert_overlap(lanes, photographs.points_of(area, chance), footprint, **overlaps)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_point_of_a_corridor_has_the_overlap(seed):
    chance, centre, pattern, footprint, overlaps = random_order(seed)
    line = photographs.random_line(chance, centre, chance.choice([50, 800, 3000]))
    plane, width_m = Plane.under(line), chance.choice([2, 20, 60, 200])
    lanes = on_earth(plane, along_line(plane.flattened(line), width_m, terms(pattern)))
    points = photographs.points_beside(line, width_m, chance)
    photographs.assert_overlap(lanes, points, footprint, **overlaps)


def test_the_check_misses_no_lane_and_no_photo():
    plane, chance = Plane((8, 47)), np.random.default_rng(0)
    area = shapely.box(0, 0, 300, 200)
    lanes, points = over_area(area, terms()), photographs.points_of(plane.on_earth(area), chance)
    fewer = [lanes[:n] + lanes[n + 1 :] for n in range(len(lanes))]
    shorter = [lane.part(1, lane.steps) for lane in lanes]
    for worse in (*fewer, shorter):
        with pytest.raises(AssertionError):
            photographs.assert_overlap(
                on_earth(plane, worse), points, (82.08, 54.72), front=0.7, side=0.7
            )


@pytest.mark.parametrize("seed", range(4))
def test_no_other_direction_is_much_quicker(seed):
    chance, plane = np.random.default_rng(seed), Plane((8, 47))
    area = plane.flattened(photographs.random_area(chance, (8, 47), 500).convex_hull)
    others = (back_and_forth(parallel_lanes(area, a, terms())) for a in chance.uniform(0, 3.2, 30))
    assert PACE.flying_s(over_area(area, terms())) <= 1.03 * min(map(PACE.flying_s, others))


def test_lanes_run_along_a_slanted_strip():
    strip = shapely.affinity.rotate(shapely.box(0, 0, 900, 100), 33.3)
    angles = [math.degrees(lane.angle) % 180 for lane in over_area(strip, terms())]
    assert angles == pytest.approx([33.3] * 6, abs=0.01)


def test_lanes_leave_out_a_large_hole_and_fly_over_a_small_one():
    field, lake = shapely.box(0, 0, 900, 900), shapely.box(200, 200, 700, 700)
    lines = shapely.MultiLineString([lane[:2] for lane in over_area(field - lake, terms())])
    assert not lines.intersects(lake.buffer(-60))
    shed = shapely.box(400, 400, 430, 430)
    assert len(over_area(field - shed, terms())) == len(over_area(field, terms()))


def test_lanes_follow_a_corridor_round_its_bend():
    line = shapely.LineString([(0, 0), (1000, 0), (1500, 800)])
    lanes = along_line(line, 30, terms())
    assert len(lanes) == 6
    assert sum(lane.length_m for lane in lanes) < 3.2 * line.length


def test_lanes_are_cut_at_photos_until_each_fits_a_battery():
    lane, reach = Lane.between((100, 0), (3900, 0), 16), Range((0, 0), 6000)
    pieces = cut_to_fit([lane], [reach])
    photos = np.concatenate([pieces[0].photos()[:1], *(piece.photos()[1:] for piece in pieces)])
    assert photos == pytest.approx(lane.photos())
    too_far = [p for p in pieces if p.length_m + reach.journeys_m(p, p) > reach.metres]
    assert 2900 < too_far[0].start[0] < 3000
    assert count_flights(pieces[:1], [reach], PACE) == 1
    assert count_flights(too_far, [reach], PACE) == 0


@pytest.mark.parametrize(
    "lay",
    [
        lambda: over_area(shapely.box(0, 0, 50_000, 50_000), terms()),
        lambda: over_area(shapely.box(0, 0, 400_000, 1), terms()),
        lambda: along_line(shapely.LineString([(0, 0), (300_000, 0)]), 2, terms()),
        lambda: along_line(shapely.LineString([(0, 0), (30_000, 0)]), 2000, terms()),
    ],
)
def test_too_much_is_refused(lay):
    with pytest.raises(TooLarge, match="50,000 photos"):
        lay()


@pytest.mark.parametrize("seed", range(6))
def test_only_what_is_missing_is_flown_again(seed):
    chance, plane = np.random.default_rng(seed), Plane((8, 47))
    area = plane.flattened(photographs.random_area(chance, (8, 47), 400))
    lanes, cells = over_area(area, terms()), Cells(area, USUAL)
    assert lanes_to_fill(cells, lanes, USUAL, Shots.planned(lanes, USUAL)) == []

    lost = max(lanes, key=lambda lane: lane.steps)
    flown = [lane for lane in lanes if lane != lost] + [lost.part(0, lost.steps // 2)]
    taken = Shots.planned(flown, USUAL)
    assert cells.outline(cells.views(taken.footprints()) < USUAL.views).area > 0
    again = lanes_to_fill(cells, lanes, USUAL, taken)
    assert 0 < count_photos(again) <= lost.steps // 2 + 2
    assert cells.views(Shots.planned(flown + again, USUAL).footprints()).min() >= USUAL.views
