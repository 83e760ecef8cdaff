"""A whole place in one cell, in any of the ways that people paste one."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

from scheduling.uploads import geometry
from scheduling.uploads.coordinates import Coordinate, read_coordinate, read_pair
from scheduling.uploads.numerals import LONGEST, is_blank, tidy
from scheduling.uploads.places import grids, links, names
from scheduling.uploads.problems import UploadError, quoted

DIGIT = re.compile(r"\d")
NO_VALUE = re.compile(r"#DIV/0!|Err:\d+|-9{3,5}(\.[09]*)?")
MORE_THAN_NUMBERS = re.compile(r"[^\W\d]|/")
WORD = re.compile(r"[^\W\d]{3}")
ANGLE_SIGN = re.compile(r"\d[.,]\d|\d ?(?:[°º]|deg|north|south)", re.IGNORECASE)
LABELLED = {
    axis: re.compile(rf"\b(?:{word})\b\W{{0,3}}?([+-]?\d+[.,]\d+(?: ?°)?(?: ?[NSEW]\b)?)", re.I)
    for axis, word in (("lat", names.LATITUDE), ("lon", names.LONGITUDE))
}
AFTER_NAME = re.compile(r"\(([^()]{7,80})\)$")
FOOTNOTES = re.compile(r"^[^\W\d]+: ?|\[\w{1,8}\]| ?\([^()]*(\([^()]*\))?[^()]*\)$")
LONGEST_TEXT = 4 * LONGEST
AGREE_DEGREES = 0.06  # the coarsest notation may have a single decimal
COARSE_M = 100
VIEW_NOTE = "Links that mark no place were read as the middle of their view"


class Cell(NamedTuple):
    first: Coordinate
    second: Coordinate
    crs: str = ""  # if the notation has its own. Easting or longitude is then first
    note: str = ""


def is_missing(cell: Any) -> bool:
    return is_blank(cell) or not DIGIT.search(text := str(cell)) or bool(NO_VALUE.fullmatch(text))


def read_cell(value: Any) -> Cell | None:
    """None for an address, which portals leave in the column when they found no coordinates."""
    if not isinstance(value, str) or not MORE_THAN_NUMBERS.search(value):
        return Cell(*read_pair(value))
    if links.LINK.match(value):
        if not (found := links.place_in(value)):
            return None
        (lon, lat), is_marked = found
        return Cell(Coordinate(lon), Coordinate(lat), "EPSG:4326", "" if is_marked else VIEW_NOTE)
    text = tidy(value) if len(value) <= LONGEST_TEXT else ""
    if reference := grids.read_reference(text):
        east, north, crs, size_m = reference
        note = f"References to squares of {size_m:,} m were read as their middles"
        return Cell(Coordinate(east), Coordinate(north), crs, note * (size_m >= COARSE_M))
    if WORD.search(value) and not ANGLE_SIGN.search(value):
        return None
    try:
        return Cell(*read_pair(value))
    except UploadError:
        if cell := _labelled(text) or _several_notations(text) or _after_name(text):
            return cell
        raise


def holds_place(value: Any, *, is_expected: bool = True) -> bool:
    """Unless a place `is_expected`, SN123456 is a serial number and no grid reference."""
    if geometry.is_geometry_text(value):
        return True
    try:
        cell = read_cell(value)
    except UploadError:
        return False
    if not cell or isinstance(value, list):
        return bool(cell)
    if cell.crs == grids.BRITISH_CRS:
        return is_expected or value.count(" ") == 2
    return bool(cell.crs or cell.first.axis or re.search(r"[.°]|,.*,|\dd ?\d+m", value))


def _labelled(text: str) -> Cell | None:
    """As in `Lat: 42.35, Lon: -71.11`."""
    lat, lon = (LABELLED[axis].search(text) for axis in ("lat", "lon"))
    if not lat or not lon:
        return None
    return Cell(
        read_coordinate(lat[1])._replace(axis="lat"), read_coordinate(lon[1])._replace(axis="lon")
    )


def _several_notations(text: str) -> Cell | None:
    """As in `42°21′N 71°07′W / 42.350°N 71.117°W / 42.350; -71.117 (Mill)`."""
    pairs = []
    for part in FOOTNOTES.sub("", text).split("/"):
        with suppress(UploadError):
            pairs.append(read_pair(part.strip()))
    lettered = [pair for pair in pairs if (pair[0].axis, pair[1].axis) == ("lat", "lon")]
    if not lettered:
        return None
    lat, lon = lettered[0]
    for other_lat, other_lon in pairs:
        off_lon = abs(other_lon.value) - lon.value if lon.is_o else other_lon.value - lon.value
        if max(abs(other_lat.value - lat.value), abs(off_lon)) > AGREE_DEGREES:
            raise UploadError(f"The notations in {quoted(text)} give different places.")
    lat, lon = pairs[-1]  # the last is the one for machines
    return Cell(lat._replace(axis="lat"), lon._replace(axis="lon"))


def _after_name(text: str) -> Cell | None:
    """As in `Mill roof (42.35, -71.11)`."""
    if match := AFTER_NAME.search(text):
        with suppress(UploadError):
            return Cell(*read_pair(match[1]))
    return None
