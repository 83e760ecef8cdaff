"""From a file's coordinates to longitude and latitude in WGS 84."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from pyproj import CRS, Transformer, network
from pyproj.exceptions import ProjError

from scheduling.uploads.limits import check_count
from scheduling.uploads.problems import UploadError, located, quoted
from scheduling.uploads.records import AsWritten, LonLat, Reading, Record, sample_of

CODE = re.compile(
    r"(?:(?:urn:(?:x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?"
    r"(EPSG|ESRI|OGC|IGNF)[:/ ]+(?:[\d.]+[:/])?)?(\w{1,20})",
    re.IGNORECASE | re.ASCII,
)
# GML's old form, and the first, horizontal part of a projection with heights.
CODE_WITHIN = re.compile(
    r"(?:http://www\.opengis\.net/gml/srs/epsg\.xml#|urn:ogc:def:crs,crs:EPSG:[\d.]*:)(\d+)"
)
ALIASES = {"WGS84": "EPSG:4326", "CRS84": "OGC:CRS84", "900913": "EPSG:3857"}
WKT = re.compile(r"\s*(GEOG|GEOD|PROJ|COMPD_|COMPOUND|BOUND)(CS|CRS)\s*\[", re.IGNORECASE)
# PROJ opens the grids and init files that a definition names.
NAMES_A_FILE = re.compile(
    r"PARAMETERFILE|GRIDS(?!\s*=\s*@null[\s\"])|GEOIDMODEL|PROJ-based|\b(init|file|model)\s*="
    r"|pipeline|tinshift|defmodel",
    re.IGNORECASE,
)
LONGEST_DEFINITION = 20_000
MAX_PROJECTIONS = 60
ROUGH_M = 10
ROUNDING = 1e-6
MOST_TURNS = 3  # round the world, on a web map that repeats it

network.set_network_enabled(False)  # type: ignore[attr-defined]


def to_wgs84(records: Sequence[Record], reading: Reading, declared: str = "") -> None:
    """In place. The person's options override what the file declares."""
    paths = [path for record in records for path in record.shapes.paths() if path]
    if reading.options.axes == "lat_lon":
        for path in paths:
            path[:] = [(y, x) for x, y in path]
    reproject(records, reading, reading.options.crs or declared, reading.options.axes or "lon_lat")


def each_to_wgs84(by_crs: Mapping[str, Sequence[Record]], reading: Reading) -> None:
    """For a format in which each record may declare its own projection."""
    check_count(len(by_crs), MAX_PROJECTIONS, "projections")
    for declared, records in by_crs.items():
        to_wgs84(records, reading, declared)


def each_reprojected(
    by_crs: Mapping[str, Sequence[Record]], reading: Reading, axes: str = ""
) -> None:
    check_count(len(by_crs), MAX_PROJECTIONS, "projections")
    for definition, records in by_crs.items():
        reproject(records, reading, definition, axes)


def reproject(records: Sequence[Record], reading: Reading, definition: str, axes: str = "") -> None:
    """`axes` is the order in which the file was read, if the options could change that."""
    paths = [path for record in records for path in record.shapes.paths() if path]
    if axes and paths and not reading.as_written:
        reading.as_written = AsWritten([path[0] for path in sample_of(paths)], definition, axes)
    if definition and paths:
        xs, ys = zip(*(place for path in paths for place in path), strict=True)
        moved = iter(_transform(xs, ys, read_crs(definition), reading))
        for path in paths:
            path[:] = [next(moved) for _ in path]
    for path in paths if reading.options.hemispheres else ():
        path[:] = in_hemispheres(path, reading.options.hemispheres)
    for record in records:
        for path in record.shapes.paths():
            for index, (lon, lat) in enumerate(path):
                if not in_degrees(lon, lat):
                    with located(record.where):
                        path[index] = _unwrapped(lon, lat, reading) or _on_the_edge(lon, lat)


def in_hemispheres(places: Sequence[LonLat], sides: str) -> list[LonLat]:
    def signed(value: float, plus: str, minus: str) -> float:
        return abs(value) if plus in sides else -abs(value) if minus in sides else value

    return [(signed(lon, "E", "W"), signed(lat, "N", "S")) for lon, lat in places]


def roughly_in_wgs84(places: Sequence[LonLat], definition: str) -> list[LonLat]:
    """To try a reading out: with no warnings, and no check of what comes of it."""
    if not definition or not places:
        return list(places)
    xs, ys = zip(*places, strict=True)
    lons, lats = _transformer(read_crs(definition)).transform(xs, ys)
    return list(zip(lons, lats, strict=True))


def utm_zone(definition: str) -> tuple[int, bool] | None:
    """Its number, and whether it is south of the equator."""
    zone = definition and read_crs(definition).utm_zone
    return (int(zone[:-1]), zone.endswith("S")) if zone and zone[:-1].isdigit() else None


@lru_cache(maxsize=256)
def in_other_zone(definition: str, zone: int, is_south: bool) -> str:
    """That UTM zone on the same datum, or nothing if there is none."""
    if utm_zone(definition) == (zone, is_south):
        return definition
    name = re.sub(r"\d+[NS]$", f"{zone}{'S' if is_south else 'N'}", read_crs(definition).name)
    try:
        other = f"EPSG:{CRS(name).to_epsg()}" if WKT.match(definition) is None else ""
        return other if utm_zone(other) == (zone, is_south) else ""
    except (ProjError, UploadError):
        return ""


def in_degrees(lon: float, lat: float) -> bool:
    return -180 <= lon <= 180 and -90 <= lat <= 90


def is_projected(definition: str) -> bool:
    return bool(definition) and read_crs(definition).is_projected


@lru_cache(maxsize=256)
def read_crs(definition: str) -> CRS:
    definition = definition.strip()
    if inner := CODE_WITHIN.match(definition):
        definition = inner[1]
    try:
        if match := CODE.fullmatch(definition):
            code = match[2].upper()
            crs = CRS(ALIASES.get(code, f"{(match[1] or 'EPSG').upper()}:{code}"))
        elif WKT.match(definition) and len(definition) <= LONGEST_DEFINITION:
            if NAMES_A_FILE.search(definition):
                raise UploadError(
                    "The projection refers to another file, which is never opened. "
                    "Give its EPSG code in the option crs."
                )
            crs = CRS.from_wkt(definition)
        else:
            crs = None
    except (ProjError, UnicodeError):
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise UploadError(
            f"The projection {quoted(definition)} is not known. "
            "Give a code such as EPSG:32619 in the option crs."
        )
    return crs


def _transform(
    xs: Sequence[float], ys: Sequence[float], crs: CRS, reading: Reading
) -> list[LonLat]:
    if crs.is_projected and all(map(in_degrees, xs, ys)):
        reading.warnings.add(
            f"The coordinates look like degrees, but were read as {quoted(crs.name)}. "
            "If they are degrees, set the option crs to EPSG:4326"
        )
    transformer = _transformer(crs)
    lons, lats = transformer.transform(list(xs), list(ys))
    if "ballpark" in transformer.description.lower() or transformer.accuracy > ROUGH_M:
        reading.warnings.add(
            f"The datum of {quoted(crs.name)} is not tied closely to WGS 84. Check the places"
        )
    return list(zip(lons, lats, strict=True))


@lru_cache(maxsize=256)
def _transformer(crs: CRS) -> Transformer:
    try:
        return Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError:
        raise UploadError(f"The projection {quoted(crs.name)} has no way to WGS 84.") from None


def _unwrapped(lon: float, lat: float, reading: Reading) -> LonLat | None:
    """Small numbers in metres look the same, so only the region can vouch for it."""
    if abs(lon) > 360 * MOST_TURNS or not reading.recipient.holds_most([at := (_wrap(lon), lat)]):
        return None
    reading.warnings.add("Longitudes beyond 180° were read as going round the world")
    return at


def _wrap(lon: float) -> float:
    return round((lon + 180) % 360 - 180, 10)


def _on_the_edge(lon: float, lat: float) -> LonLat:
    """Maps of the world overshoot 180° by a rounding error. Anything more is a mistake."""
    if abs(lon) <= 180 + ROUNDING and abs(lat) <= 90 + ROUNDING:
        return max(-180.0, min(180.0, lon)), max(-90.0, min(90.0, lat))
    if not math.isfinite(lon + lat):
        raise UploadError("The coordinates lie outside their projection. Check the option crs.")
    if in_degrees(lat, lon):
        raise UploadError(
            f"Latitude {lat:.10g} is beyond 90°, so latitude and longitude look swapped. "
            "Give their order in the option axes."
        )
    if 180 < lon <= 360 and abs(lat) <= 90:
        raise UploadError(
            f"Longitude {lon:.10g} is beyond 180°. If the file counts from 0 to 360, "
            f"write {lon - 360:.10g}."
        )
    if 180 < abs(lon) <= 360 * MOST_TURNS and abs(lat) <= 90:
        raise UploadError(
            f"Longitude {lon:.10g} is beyond 180°. If it was drawn on a web map that had wrapped "
            f"round the world, write {_wrap(lon):.10g}."
        )
    if max(abs(lon), abs(lat)) <= 360:
        raise UploadError(f"Longitude {lon:.10g}, latitude {lat:.10g} is not on Earth.")
    raise UploadError(
        f"{lon:.10g}, {lat:.10g} are not degrees, and the projection is missing or wrong. "
        "Give a code such as EPSG:32619 in the option crs."
    )
