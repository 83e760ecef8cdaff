"""GeoJSON, WKT and WKB geometries as `Shapes`, and circles as rings."""

import json
import math
import re
from typing import Any

import numpy as np
import shapely
from pyproj import Geod

from scheduling.uploads.limits import MAX_CORNERS, MAX_DEPTH, check_count
from scheduling.uploads.numerals import finite, is_blank
from scheduling.uploads.problems import UploadError, quoted
from scheduling.uploads.records import LonLat, Path, Shapes

EARTH = Geod(ellps="WGS84")
CIRCLE_SIDES = 32
LARGEST_RADIUS_M = 1_000_000
WKT = re.compile(
    r"\s*(?:SRID=(\d+);\s*)?((?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)"
    r"\s*+(?:ZM|Z|M)?\s*+(?:\(|EMPTY).*)",
    re.IGNORECASE | re.DOTALL,
)
# As PostGIS writes a point. Longer WKB could nest without a limit.
WKB_POINT = re.compile(r"01010000[02468ACE]0[0-9A-F]{32,72}", re.IGNORECASE)
GEOJSON = re.compile(r'\{\s*+"(?:type|coordinates|geodesic)"\s*+:')


def from_geojson(geometry: Any) -> Shapes:
    shapes = Shapes()
    _collect(geometry, shapes, 0)
    return shapes


def is_geometry_text(value: Any) -> bool:
    if not isinstance(value, str):
        return False
    is_geojson = GEOJSON.match(value) and '"coordinates"' in value
    return bool(is_geojson or WKT.match(value) or WKB_POINT.fullmatch(value))


def from_text(text: str) -> tuple[Shapes, str]:
    """From a cell of a table, with the code of the projection if it states one."""
    if wkt := WKT.match(text):
        return _from_wkt(wkt[2]), wkt[1] or ""
    check_count(text.count("[") + text.count("{"), MAX_CORNERS, "points and corners")
    try:
        if GEOJSON.match(text):
            given, code = json.loads(text), 0
        else:
            with np.errstate(all="ignore"):
                point = shapely.from_wkb(text)
            given, code = point.__geo_interface__, int(shapely.get_srid(point))
    except (ValueError, RecursionError, shapely.errors.ShapelyError):
        raise UploadError(f"{quoted(text)} is not a valid geometry.") from None
    return from_geojson(given.get("geometry", given)), str(code or "")


def _from_wkt(text: str) -> Shapes:
    # GEOS recurses into collections without a limit of its own.
    check_count(text.upper().count("COLLECTION"), MAX_DEPTH, "collections in one geometry")
    try:
        with np.errstate(all="ignore"):
            return from_geojson(shapely.from_wkt(text).__geo_interface__)
    except (shapely.errors.ShapelyError, NotImplementedError, UnicodeError, AttributeError):
        raise UploadError(f"{quoted(text)} is not valid WKT.") from None


def circle(centre: LonLat, radius_m: Any) -> Path:
    """Its sides touch the circle from outside, so no part of a zone is lost."""
    radius_m = finite(radius_m)
    if not 0 < radius_m <= LARGEST_RADIUS_M:
        raise UploadError(f"A radius must be above 0 and at most {LARGEST_RADIUS_M:,} m.")
    if abs(centre[0]) > 180 or abs(centre[1]) > 90:
        raise UploadError("The centre of a circle must be a longitude and a latitude.")
    reach_m = radius_m / math.cos(math.pi / CIRCLE_SIDES)
    ring = [
        EARTH.fwd(*centre, -360 * side / CIRCLE_SIDES, reach_m)[:2] for side in range(CIRCLE_SIDES)
    ]
    return [*ring, ring[0]]


def position(value: Any) -> LonLat:
    if not isinstance(value, list | tuple) or len(value) < 2:
        raise UploadError(f"A position is a list of two numbers, not {quoted(value)}.")
    return finite(value[0]), finite(value[1])


def listed(value: Any, what: str) -> list[Any]:
    if value is not None and not isinstance(value, list | tuple):
        raise UploadError(f"{quoted(what)} must be a list.")
    return list(value or ())


def members(value: Any, what: str) -> dict[str, Any]:
    if value and not isinstance(value, dict):
        raise UploadError(f"{quoted(what)} must be an object.")
    return value or {}


def _collect(geometry: Any, shapes: Shapes, depth: int) -> None:
    check_count(depth, MAX_DEPTH, "levels of nesting")
    if not (geometry := members(geometry, "geometry")):
        return
    kind = str(geometry.get("type")).lower()
    if kind == "geometrycollection":
        for part in listed(geometry.get("geometries"), "geometries"):
            _collect(part, shapes, depth + 1)
        return
    if kind.removeprefix("multi") not in ("point", "linestring", "polygon"):
        raise UploadError(f"{quoted(geometry.get('type'))} is not a type of geometry.")
    coordinates = listed(geometry.get("coordinates"), "coordinates")
    for part in coordinates if kind.startswith("multi") else [coordinates]:
        part = listed(part, "coordinates")
        if not part or (kind.endswith("point") and any(map(is_blank, part[:2]))):
            continue
        if kind.endswith("point"):
            shapes.points.append(position(part))
        elif kind.endswith("linestring"):
            shapes.lines.append(_path(part))
        else:
            shapes.areas.append([_path(ring) for ring in part])


def _path(positions: Any) -> Path:
    return [position(value) for value in listed(positions, "coordinates")]
