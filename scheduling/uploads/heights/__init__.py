"""Height models: GeoTIFF and SRTM files, of which only the part round a region is kept."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from scheduling.uploads.confined import confined
from scheduling.uploads.formats.archives import Archive
from scheduling.uploads.heights.grid import Bounds, Nodes
from scheduling.uploads.limits import MAX_BYTES, check_count, check_size
from scheduling.uploads.problems import UploadError, located, printable

PROGRAM = Path(__file__).with_name("raster_process.py")
TIMEOUT_S = 60
MAX_FILES = 50
TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
HGT_NAME = re.compile(r"([NS][0-8]\d[EW][01]\d\d)(?!\d)", re.IGNORECASE)
HGT_SIZES = (2 * 1201 * 1201, 2 * 1801 * 3601, 2 * 3601 * 3601)


@dataclass(frozen=True)
class HeightOptions:
    """What a file may leave open."""

    crs: str = ""
    unit: str = ""  # "m" or "ft"
    zero_is_void: bool = False


@dataclass(frozen=True)
class HeightFile:
    name: str
    nodes: Nodes | None  # None if it has no heights within the bounds
    summary: str
    warnings: list[str]


def read_heights(
    data: bytes, name: str, bounds: Bounds, options: HeightOptions
) -> list[HeightFile]:
    """One file, or each in a zip. Raises `UploadError`."""
    check_size(len(data), MAX_BYTES, "The file")
    if not (data.startswith(b"PK\x03\x04") and len(data) not in HGT_SIZES):
        return [_read_one(data, name, bounds, options)]
    return list(_read_members(Archive(data), bounds, options))


def _read_members(archive: Archive, bounds: Bounds, options: HeightOptions) -> Iterator[HeightFile]:
    members = [name for suffix in (".tif", ".tiff", ".hgt") for name in archive.ending(suffix)]
    if not members:
        raise UploadError("The zip file holds no .tif or .hgt file.")
    check_count(len(members), MAX_FILES, "height files")
    for member in members:
        with located(f"in {member}"):
            found = _read_one(archive.read(member), member, bounds, options)
        yield found


def _read_one(data: bytes, name: str, bounds: Bounds, options: HeightOptions) -> HeightFile:
    if name.lower().endswith(".hgt.gz"):
        data, name = _unpacked(data), name[:-3]
    driver, file = _driver_and_file(data, name)
    request = {"driver": driver, "file": file, "bounds": bounds, "options": asdict(options)}
    with confined(PROGRAM, request, {file: data}, kind="height file", seconds=TIMEOUT_S) as done:
        answer, folder = done
        nodes = None
        if answer["place"]:
            west, north, step = answer["place"]
            with np.load(folder / "nodes.npz") as saved:
                nodes = Nodes(west, north, step, saved["low"], saved["high"], saved["known"])
    return HeightFile(printable(name), nodes, printable(answer["summary"]), answer["warnings"])


def _driver_and_file(data: bytes, name: str) -> tuple[str, str]:
    """GDAL may use this one driver only. An .hgt file has no header: its name is its place."""
    if data.startswith(TIFF):
        return "GTiff", "heights.tif"
    if ".hgt" not in name.lower():
        raise UploadError("This is neither a GeoTIFF nor an SRTM .hgt file.")
    if len(data) not in HGT_SIZES:
        raise UploadError("The .hgt file is cut short, or is not of 1 or 3 arcseconds.")
    if not (corner := HGT_NAME.search(name.rpartition("/")[2])):
        raise UploadError("Only its name says where an .hgt file lies. Name it like N47E008.hgt.")
    return "SRTMHGT", f"{corner[1].upper()}.hgt"


def _unpacked(data: bytes) -> bytes:
    try:
        return zlib.decompressobj(wbits=31).decompress(data, max(HGT_SIZES) + 1)
    except zlib.error:
        raise UploadError("The gzip file is damaged.") from None
