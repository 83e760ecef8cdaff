"""Height files as they are stored, and the one model that they make together."""

import io
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleet.terrain.heights import Array, HeightModel

ARCSECONDS = 3600


class Tile(NamedTuple):
    """Its nodes lie at whole multiples of `step`, so tiles fit together. Places are in arcseconds.

    A node just outside the file is not `known`, but its heights still bound the file's edge.
    """

    west: int
    north: int
    step: int  # a power of three
    low: Array
    high: Array
    known: Array

    @property
    def east(self) -> int:
        return self.west + (int(self.known.shape[1]) - 1) * self.step

    @property
    def south(self) -> int:
        return self.north - (int(self.known.shape[0]) - 1) * self.step


def pack(tile: Tile) -> bytes:
    file = io.BytesIO()
    place = [tile.west, tile.north, tile.step]
    np.savez_compressed(file, place=place, low=tile.low, high=tile.high, known=tile.known)
    return file.getvalue()


def unpack(packed: bytes) -> Tile:
    with np.load(io.BytesIO(packed)) as arrays:
        west, north, step = arrays["place"].tolist()
        return Tile(west, north, step, arrays["low"], arrays["high"], arrays["known"])


def mosaic(tiles: Sequence[Tile]) -> HeightModel:
    """Where tiles overlap and disagree, the ground may be anywhere between them."""
    step = max(tile.step for tile in tiles)
    tiles = [_coarsened(tile, step) for tile in tiles]
    west, north = min(tile.west for tile in tiles), max(tile.north for tile in tiles)
    east, south = max(tile.east for tile in tiles), min(tile.south for tile in tiles)
    known = np.zeros(((north - south) // step + 1, (east - west) // step + 1), dtype=bool)
    low, high = np.full((2, *known.shape), np.nan, dtype=np.float32)
    for tile in tiles:
        row, column = (north - tile.north) // step, (tile.west - west) // step
        part = np.s_[row : row + tile.known.shape[0], column : column + tile.known.shape[1]]
        low[part], high[part] = np.fmin(low[part], tile.low), np.fmax(high[part], tile.high)
        known[part] |= tile.known
    low[~known] = high[~known] = np.nan
    return HeightModel(
        low,
        low if np.array_equal(low, high, equal_nan=True) else high,
        west=west / ARCSECONDS,
        north=north / ARCSECONDS,
        step_deg=step / ARCSECONDS,
    )


def _coarsened(tile: Tile, step: int) -> Tile:
    """Each node that is kept takes the extremes of the cells round it."""
    if step == tile.step:
        return tile
    from scipy.ndimage import maximum_filter, minimum_filter  # slow to load, and seldom needed

    every = step // tile.step
    row, column = tile.north % step // tile.step, -tile.west % step // tile.step
    kept, size = np.s_[row::every, column::every], 2 * every + 1
    return Tile(
        tile.west + column * tile.step,
        tile.north - row * tile.step,
        step,
        minimum_filter(np.nan_to_num(tile.low, nan=np.inf), size)[kept],
        maximum_filter(np.nan_to_num(tile.high, nan=-np.inf), size)[kept],
        minimum_filter(tile.known, every)[kept],
    )
