"""Ground for tests to fly over."""

import math

import numpy as np

from fleet.terrain.heights import METRES_PER_DEGREE
from fleet.terrain.store import put_tile
from fleet.terrain.tiles import Tile
from tests.support.world import BASE


def tile_of(heights, *, west, north, step=1):
    """Places are in arcseconds."""
    heights = np.asarray(heights, dtype=np.float32)
    return Tile(west, north, step, heights, heights, ~np.isnan(heights))


def give_terrain(region, height):
    """`height` takes arrays of metres east and north of the base. NaN is a void."""
    west, south, east, north = (round(degrees * 3600) for degrees in region.area.extent)
    lon, lat = np.meshgrid(np.arange(west - 9, east + 10), np.arange(north + 9, south - 10, -1))
    east_m = (lon / 3600 - BASE[0]) * METRES_PER_DEGREE * math.cos(math.radians(BASE[1]))
    north_m = (lat / 3600 - BASE[1]) * METRES_PER_DEGREE
    heights = np.broadcast_to(height(east_m, north_m), lon.shape)
    put_tile(region=region, name="test", tile=tile_of(heights, west=west - 9, north=north + 9))


def jacksboro():
    """matplotlib's sample of real hills in Tennessee: rows from the north, 3 arcseconds apart."""
    from matplotlib import cbook

    return cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"]


def hills():
    """Those hills with their middle moved to the base, as a `height` for `give_terrain`."""
    from scipy.ndimage import map_coordinates

    heights, step_m = jacksboro().astype(float), METRES_PER_DEGREE / 1200
    rows, columns = heights.shape

    def height(east_m, north_m):
        at = [rows / 2 - north_m / step_m, columns / 2 + east_m / (step_m * 0.803)]  # cos 36.6°
        return map_coordinates(heights, at, order=1, cval=np.nan)

    return height


def geotiff(heights, *, west, north, size, crs="EPSG:4326", nodata=None):
    """`west` and `north` are the edges of the first pixel."""
    import rasterio

    shape = {"height": heights.shape[0], "width": heights.shape[1], "dtype": heights.dtype}
    place = {"crs": crs, "transform": rasterio.Affine(size, 0, west, 0, -size, north)}
    with rasterio.MemoryFile() as file:
        with file.open(driver="GTiff", count=1, nodata=nodata, **shape, **place) as raster:
            raster.write(heights, 1)
        return file.read()
