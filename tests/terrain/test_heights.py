import numpy as np
import pytest

from fleet.terrain.heights import CORRIDOR_M, METRES_PER_DEGREE, HeightModel
from fleet.terrain.store import height_model_of, remove_tile
from fleet.terrain.tiles import mosaic, pack, unpack
from tests.support.terrain import give_terrain, hills, tile_of
from tests.support.world import BASE, make_region, near

STEP = 1 / 3600


def test_heights_are_interpolated_and_unknown_beyond_the_data():
    heights = [[0, 10, 20, np.nan], [20, 30, 40, 50]]
    model = HeightModel.of(heights, west=8, north=47, step_deg=STEP)
    assert model.height_at((8 + STEP / 2, 47 - STEP / 2)) == pytest.approx(15)
    assert model.height_at((8 + 2.5 * STEP, 47 - STEP / 2)) is None
    assert model.height_at((8 - STEP / 10, 47 - STEP / 2)) is None
    assert not model.profile((8, 47), (8.1, 47)).known


@pytest.mark.parametrize("seed", range(20))
def test_a_profile_bounds_all_the_ground_in_its_corridor(seed):
    random = np.random.default_rng(seed)
    model = HeightModel.of(random.uniform(0, 300, (40, 40)), west=8, north=60, step_deg=STEP)
    start, end = (8, 60) + random.uniform(5, 35, (2, 2)) * (STEP, -STEP)
    profile = model.profile(start, start if seed == 0 else end)
    parts, angles = random.uniform(0, 1, (2, 2000))
    aside = np.c_[np.cos(7 * angles) / 0.5, np.sin(7 * angles)] * CORRIDOR_M / METRES_PER_DEGREE
    ground = model.heights(start + np.outer(parts, profile.points[-1] - start) + 0.999 * aside)
    samples = np.linspace(0, 1, len(profile.along_m))
    assert (ground <= np.interp(parts, samples, profile.high_m) + 1e-6).all()
    assert (ground >= np.interp(parts, samples, profile.low_m) - 1e-6).all()


def test_tiles_join_and_a_missing_one_is_unknown():
    west = tile_of(np.full((10, 10), 100), west=0, north=9)
    beside = tile_of(np.full((10, 10), 200), west=10, north=9)
    far = tile_of(np.full((10, 10), 300), west=30, north=9)
    model = mosaic([unpack(pack(tile)) for tile in (west, beside, far)])
    found = model.heights([(x * STEP, 5 * STEP) for x in (5, 9.5, 15, 25, 35)])
    assert found == pytest.approx([100, 150, 200, np.nan, 300], nan_ok=True)


def test_a_peak_survives_beside_a_coarser_tile():
    heights = np.zeros((20, 20))
    heights[9, 9] = 80
    coarse = tile_of(np.zeros((4, 4)), west=21, north=18, step=3)
    model = mosaic([tile_of(heights, west=1, north=20), coarse])
    peak = (10 * STEP, 11 * STEP)
    assert model.profile(peak, peak, 0).highest_m == pytest.approx(80)


def test_a_regions_model_is_read_once_for_each_change(db, django_assert_num_queries):
    region = make_region()
    assert height_model_of(region) is None
    give_terrain(region, lambda east_m, north_m: 100 + east_m / 10)
    assert height_model_of(region).height_at(near(500, 0)) == pytest.approx(150, abs=0.1)
    with django_assert_num_queries(0):
        height_model_of(region)
    give_terrain(region, hills())
    assert height_model_of(region).height_at(BASE) > 300
    remove_tile(region=region, tile=region.height_tiles.get())
    assert height_model_of(region) is None
