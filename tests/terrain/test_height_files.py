"""Each reading starts a process, so each test checks several things."""

import gzip

import numpy as np
import pytest
from pyproj import Transformer

from fleet.terrain.tiles import Tile, mosaic
from scheduling.uploads import UploadError
from scheduling.uploads.heights import HeightOptions, read_heights
from tests.support.terrain import geotiff, jacksboro
from tests.support.upload_files import zipped

BOUNDS = (8.45, 47.25, 8.55, 47.35)
TO_DEGREES = Transformer.from_crs("EPSG:32632", "EPSG:4326", always_xy=True).transform
EAST, NORTH = 461_000, 5_240_000  # in UTM, near the middle of the bounds


def model_of(data, name="a.tif", bounds=BOUNDS, **options):
    files = read_heights(data, name, bounds, HeightOptions(**options))
    return mosaic([Tile(*file.nodes) for file in files if file.nodes]), files


def hgt(base):
    heights = np.tile(base + np.arange(1201) % 100, (1201, 1))
    heights[600, 30] = -32768
    return heights.astype(">i2").tobytes()


def test_real_hills_come_through_unchanged():
    heights, step = jacksboro(), 1 / 1200
    data = geotiff(heights, west=-84.41375, north=36.73291666667, size=step)
    model, _ = model_of(data, bounds=(-84.3, 36.55, -84.2, 36.65))
    rows, columns = np.mgrid[110:210, 140:250].reshape(2, -1)
    centres = np.c_[-84.41375 + (columns + 0.5) * step, 36.7325 - rows * step]
    assert model.heights(centres) == pytest.approx(heights[rows, columns], abs=0.01)
    assert model.low is model.high


def test_srtm_tiles_join_and_keep_their_voids():
    data = zipped({"n47e008.SRTMGL3.hgt": hgt(400), "tiles/N47E009.hgt": hgt(400), "a.txt": "x"})
    model, files = model_of(data, "tiles.zip", (8.95, 47.45, 9.05, 47.55))
    assert len(files) == 2
    assert model.profile((8.96, 47.52), (9.04, 47.52)).known
    assert model.height_at((9 + 10 / 1200, 47.5)) == pytest.approx(410)
    assert model.height_at((9 + 30 / 1200, 47.5)) is None
    assert np.nanmin(model.low) == 400


def test_a_fine_projected_model_keeps_its_mast_and_its_pit():
    heights = np.tile(np.arange(600) * 0.4 + 1600, (600, 1)).astype("float32")  # feet, at 2 m
    heights[301, 207], heights[100, 411], heights[400:480, 400:480] = 2000, 1400, -9999
    data = geotiff(heights, west=EAST, north=NORTH, size=2, crs="EPSG:32632+8228")
    model, [file] = model_of(data)

    def under(row, column):
        place = TO_DEGREES(EAST + 2 * column + 1, NORTH - 2 * row - 1)
        return model.profile(place, place, 0)

    assert under(301, 207).highest_m >= 2000 * 0.3048 - 0.5
    assert under(100, 411).lowest_m <= 1400 * 0.3048 + 0.5
    assert under(200, 100).highest_m == pytest.approx(1640 * 0.3048, abs=1)
    assert not under(440, 440).known
    assert not under(300, 640).known
    assert "every 2 m" in file.summary


def test_zeros_that_look_like_voids_are_reported_and_can_be_made_so():
    heights = np.full((40, 40), 420, dtype="int16")
    heights[:, :10] = 0
    data = geotiff(heights, west=EAST, north=NORTH, size=30, crs=None)
    with pytest.raises(UploadError, match="projection is missing"):
        model_of(data)
    assert "0 is a void" in model_of(data, crs="32632")[1][0].warnings[0]
    model, _ = model_of(data, crs="32632", zero_is_void=True)
    assert np.nanmin(model.low) == pytest.approx(420)


def test_a_tile_from_elsewhere_says_where_it_lies():
    [file] = read_heights(gzip.compress(hgt(0)), "S34W071.hgt.gz", BOUNDS, HeightOptions())
    assert file.nodes is None
    assert "longitude -70.50, latitude -33.50" in file.summary


SOUND = geotiff(np.random.default_rng(0).random((99, 99)), west=8.5, north=47.3, size=1e-4)


@pytest.mark.parametrize(
    ("data", "name", "words"),
    [
        (b"<VRTDataset></VRTDataset>", "a.tif", "neither a GeoTIFF"),
        (hgt(0)[:-2], "N47E008.hgt", "cut short"),
        (hgt(0), "hills.hgt", "like N47E008.hgt"),
        (zipped({"a.csv": "1"}), "a.zip", "holds no .tif"),
        (SOUND[: len(SOUND) // 2], "a.tif", "damaged"),
        (geotiff(np.ones((9, 9), "uint8"), west=8.5, north=47.3, size=0.001), "a.tif", "picture"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, name, words):
    with pytest.raises(UploadError, match=words):
        model_of(data, name)
