"""A picture of a region's ground, to lay over the map."""

import struct
import zlib

import numpy as np

from fleet.outlines import Bounds
from fleet.terrain.heights import METRES_PER_DEGREE, Array, HeightModel

PIXELS = 700  # along the longer side
COLOURS = np.array([(122, 168, 128), (226, 220, 160), (184, 142, 104), (250, 247, 242)])


def heights_within(model: HeightModel, bounds: Bounds) -> Array:
    """Rows from the north, spaced as the map's Mercator projection spaces them."""
    west, south, east, north = bounds
    top, bottom = np.arcsinh(np.tan(np.radians([north, south])))
    sides = np.array([top - bottom, np.radians(east - west)])
    rows, columns = np.maximum(sides / sides.max() * PIXELS, 2).astype(int)
    lats = np.degrees(np.arctan(np.sinh(_centres(top, bottom, rows))))
    points = np.stack(np.meshgrid(_centres(west, east, columns), lats), axis=-1)
    return model.heights(points).reshape(rows, columns)


def picture(model: HeightModel, bounds: Bounds) -> bytes:
    """A PNG: coloured by height, lit from the north-west, and clear where the ground is unknown."""
    heights = heights_within(model, bounds)
    known = ~np.isnan(heights)
    low, high = (heights[known].min(), heights[known].max()) if known.any() else (0, 0)
    stops = np.linspace(low, max(high, low + 1), len(COLOURS))
    colours = np.stack([np.interp(heights, stops, channel) for channel in COLOURS.T], axis=-1)
    pixel_m = (bounds[3] - bounds[1]) * METRES_PER_DEGREE / len(heights)
    light = 0.9 + 0.3 * np.tanh(np.nan_to_num(sum(np.gradient(heights, pixel_m))) * 1.5)
    shaded = np.nan_to_num(colours * light[..., None]).clip(0, 255)
    return _png(np.dstack([shaded, 255 * known]).astype(np.uint8))


def _centres(first: float, last: float, count: int) -> Array:
    return np.asarray(first + (last - first) * (np.arange(count) + 0.5) / count)


def _png(pixels: Array) -> bytes:
    """Of red, green, blue and alpha. This is too little to install an image library for."""
    rows, columns, _ = pixels.shape
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", columns, rows, 8, 6, 0, 0, 0),
        b"IDAT" + zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels)),
        b"IEND",
    ]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
