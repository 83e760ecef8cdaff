"""The program in which GDAL meets a height file. `confined` runs it.

It writes `answer.json`, and `nodes.npz` if the file has heights within the bounds.
"""

import json
import math
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from rasterio.windows import Window

from scheduling.uploads.heights import HeightOptions
from scheduling.uploads.heights.grid import ARCSECONDS, Array, Bounds, Raster, step_for, to_nodes
from scheduling.uploads.limits import MB, check_count
from scheduling.uploads.problems import UploadError, quoted
from scheduling.uploads.projection import read_crs

# No file beside the upload is looked for, and no other that it names.
ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
READING = {"GDAL_CACHEMAX": 256 * MB, "GTIFF_REPORT_COMPD_CS": "YES"}  # the second tells of feet
MAX_PIXELS = 500_000_000  # within the bounds
MAX_SAMPLES = 3_000_000  # finer pixels are pooled in blocks
STRIP_PIXELS = 4_000_000
LOWEST_M, HIGHEST_M = -500, 9000  # beyond these, a value marks a void
FOOT_M = 0.3048
FEET = re.compile(r"ft|foot|feet", re.IGNORECASE)
METRES_PER_DEGREE = 111_195
SHORE_M = 10  # real ground comes this near to sea level before it gets there


def main() -> None:
    request = json.load(sys.stdin)
    how = {"driver": request["driver"], "OVERVIEW_LEVEL": "NONE"}
    try:
        with rasterio.Env(**ALONE, **READING), rasterio.open(request["file"], **how) as file:
            answer = _read(file, request["bounds"], HeightOptions(**request["options"]))
    except UploadError as error:
        answer = {"error": str(error)}
    except ProjError:
        answer = {"error": "Its projection has no way to WGS 84. Give an EPSG code for it."}
    Path("answer.json").write_text(json.dumps(answer))


def _read(file: Any, bounds: Bounds, options: HeightOptions) -> dict[str, Any]:
    crs = _checked_crs(file, options)
    unit_m = _unit_m(file, crs, options)
    project = Transformer.from_crs("EPSG:4326", crs.to_2d(), always_xy=True)
    if (window := _window(file, project, bounds)) is None:
        x, y = file.xy(file.height / 2, file.width / 2)
        lon, lat = project.transform(x, y, direction="INVERSE")
        where = f"It lies round longitude {lon:.2f}, latitude {lat:.2f}"
        return {"place": None, "summary": where, "warnings": []}
    check_count(window.width * window.height, MAX_PIXELS, "pixels in the region")

    step, pixel_m = step_for(bounds), _pixel_m(file, crs)
    finest_m = step / ARCSECONDS * METRES_PER_DEGREE / 3
    needed = math.ceil(math.sqrt(window.width * window.height / MAX_SAMPLES))
    block = min(max(int(finest_m / pixel_m), needed), window.width, window.height)
    low, high = _pooled(file, window, block, unit_m, options.zero_is_void)
    place = file.window_transform(window) * rasterio.Affine.scale(block)

    def to_pixels(lon: Array, lat: Array) -> tuple[Array, Array]:
        columns, rows = ~place * project.transform(lon, lat)
        return rows, columns

    def to_degrees(rows: Array, columns: Array) -> tuple[Array, Array]:
        x, y = place * (columns, rows)
        return project.transform(x, y, direction="INVERSE")

    size = window.height / block, window.width / block
    nodes = to_nodes(Raster(low, high, size, block > 1, to_pixels, to_degrees), bounds, step)
    if not nodes.known.any():
        return {"place": None, "summary": "It has only voids there", "warnings": []}
    np.savez("nodes.npz", low=nodes.low, high=nodes.high, known=nodes.known)
    heights = f"{np.nanmin(low):,.0f} to {np.nanmax(high):,.0f} m"
    summary = f"{heights}, every {pixel_m:.3g} m, {crs.name[:80]}"
    return {"place": nodes[:3], "summary": summary, "warnings": _warnings(low, high)}


def _checked_crs(file: Any, options: HeightOptions) -> CRS:
    bands = [kind for kind in file.colorinterp if kind.name != "alpha"]
    if len(bands) != 1 or bands[0].name == "palette" or file.dtypes[0] == "uint8":
        raise UploadError(
            "This is a picture, such as a photo or shaded relief. "
            "A height model has one band of heights, in 16 bits or more."
        )
    if file.transform.is_identity or file.transform.is_degenerate:
        raise UploadError("This TIFF does not say where it lies. Save it as a GeoTIFF.")
    if not (options.crs or file.crs):
        raise UploadError("The projection is missing. Give a code such as EPSG:32619 for it.")
    return read_crs(options.crs or file.crs.to_wkt())


def _unit_m(file: Any, crs: CRS, options: HeightOptions) -> float:
    flat_unit, _, *vertical = (axis.unit_name for axis in crs.axis_info)
    unit = options.unit or file.units[0] or next(iter(vertical), "")
    if not unit and FEET.search(flat_unit):
        raise UploadError("Its map is in feet, and its heights have no unit. Choose their unit.")
    if FEET.search(unit):
        return FOOT_M
    if not re.fullmatch(r"m?|met(er|re)s?", unit, re.IGNORECASE):
        raise UploadError(f"Its values are in {quoted(unit)}. If they are heights, choose a unit.")
    return 1.0


def _pixel_m(file: Any, crs: CRS) -> float:
    size = float(max(file.res)) * crs.axis_info[0].unit_conversion_factor
    return math.degrees(size) * METRES_PER_DEGREE if crs.is_geographic else size


def _window(file: Any, project: Transformer, bounds: Bounds) -> Any:
    """The pixels within the bounds and a few more, or None."""
    west, south, east, north = bounds
    lons, lats = np.meshgrid(np.linspace(west, east, 30), np.linspace(south, north, 30))
    columns, rows = ~file.transform * project.transform(lons, lats)
    if not np.isfinite(columns + rows).all():
        return None
    left, right = max(int(columns.min()) - 2, 0), min(int(columns.max()) + 3, file.width)
    top, bottom = max(int(rows.min()) - 2, 0), min(int(rows.max()) + 3, file.height)
    return Window(left, top, right - left, bottom - top) if left < right and top < bottom else None


def _pooled(
    file: Any, window: Any, block: int, unit_m: float, zero_is_void: bool
) -> tuple[Array, Array]:
    """The lowest and highest pixel of each block, in metres, read a strip at a time."""
    lows: list[Array] = []
    highs: list[Array] = []
    rows = max(STRIP_PIXELS // window.width // block, 1) * block
    for top in range(0, window.height, rows):
        count = min(rows, window.height - top)
        strip = Window(window.col_off, window.row_off + top, window.width, count)
        values = file.read(1, window=strip, masked=True).astype(np.float32).filled(np.nan)
        heights = (values * file.scales[0] + file.offsets[0]) * unit_m
        void = (heights < LOWEST_M) | (heights > HIGHEST_M) | ((values == 0) & zero_is_void)
        heights[void] = np.nan
        for extreme, found in ((np.fmin, lows), (np.fmax, highs)):
            across = extreme.reduceat(heights, np.arange(0, window.width, block), axis=1)
            found.append(extreme.reduceat(across, np.arange(0, count, block), axis=0))
    return np.vstack(lows), np.vstack(highs)


def _warnings(low: Array, high: Array) -> list[str]:
    warnings = []
    if (low == 0).any() and (high > 0).any() and high[high > 0].min() > SHORE_M:
        warnings.append(
            "Some heights are exactly 0, far below all the others. If they mark missing data, "
            "upload it again with “0 is a void”."
        )
    if (lowest_m := np.nanmin(low)) < -SHORE_M:
        warnings.append(
            f"It goes down to {lowest_m:.0f} m. If that is a sea bed, do not use it: "
            "drones would take the bed for the surface."
        )
    return warnings


if __name__ == "__main__":
    main()
