"""Esri JSON, as ArcGIS services answer a query."""

from datetime import UTC, datetime
from typing import Any

import shapely

from scheduling.uploads.geometry import from_geojson, listed, members
from scheduling.uploads.limits import MAX_CORNERS, check_count
from scheduling.uploads.problems import UploadError, located
from scheduling.uploads.projection import each_to_wgs84
from scheduling.uploads.records import Path, Reading, Record, Shapes

# Esri's own codes lie beyond EPSG's, and this one is its name for Web Mercator.
LAST_EPSG_CODE, WEB_MERCATOR = 32_767, (102_100, 102_113)
LONGEST_TIME_MS = 2e14


def is_esri(items: list[Any]) -> bool:
    return any(_is_feature(item) for item in items[:100])


def read(reading: Reading, features: list[Any], top: dict[str, Any]) -> None:
    if top.get("exceededTransferLimit"):
        reading.warnings.add("The service cut this answer short, so features are missing")
    fields = (members(field, "field") for field in listed(top.get("fields"), "fields"))
    dates = {str(field.get("name")) for field in fields if field.get("type") == "esriFieldTypeDate"}
    by_crs: dict[str, list[Record]] = {}
    for number, feature in enumerate(features, 1):
        where = f"feature {number}"
        with located(where):
            geometry = members(members(feature, "feature").get("geometry"), "geometry")
            attributes = members(members(feature, "feature").get("attributes"), "attributes")
            values = {n: _time(cell) if n in dates else cell for n, cell in attributes.items()}
            record = Record(where, _shapes(geometry), values)
            code = _code(geometry.get("spatialReference") or top.get("spatialReference"))
        reading.add(record)
        by_crs.setdefault(code, []).append(record)
    each_to_wgs84(by_crs, reading)


def rows_without_geometry(features: list[Any]) -> list[Any] | None:
    """A table's, or those of a query that asked for none. They may have columns for a place."""
    if any(not isinstance(feature, dict) or feature.get("geometry") for feature in features):
        return None
    return [feature.get("attributes") for feature in features]


def _is_feature(item: Any) -> bool:
    if not isinstance(item, dict) or "type" in item:
        return False
    geometry = item.get("geometry")
    if not isinstance(geometry, dict):
        return isinstance(item.get("attributes"), dict) and item.keys() <= {
            "attributes",
            "geometry",
        }
    has_shape = bool(geometry.keys() & {"rings", "paths", "points", "curveRings", "curvePaths"})
    return has_shape or ("x" in geometry and "attributes" in item)


def _shapes(geometry: dict[str, Any]) -> Shapes:
    if geometry.keys() & {"curveRings", "curvePaths"}:
        raise UploadError("Curves in Esri JSON are not read. Query with returnTrueCurves=false.")
    if "rings" in geometry:
        rings = from_geojson({"type": "MultiLineString", "coordinates": geometry["rings"]}).lines
        return Shapes(areas=_areas(rings))
    if "paths" in geometry:
        return from_geojson({"type": "MultiLineString", "coordinates": geometry["paths"]})
    points = geometry.get("points", [[geometry.get("x"), geometry.get("y")]])
    return from_geojson({"type": "MultiPoint", "coordinates": points})


def _areas(rings: list[Path]) -> list[list[Path]]:
    """Outlines run clockwise and holes the other way. A hole in no outline is taken for one."""
    closed = [ring for ring in rings if len(set(ring)) >= 3]
    if len(closed) < 2:
        return [[ring] for ring in closed or rings]
    is_hole = [shapely.LinearRing(ring).is_ccw for ring in closed]
    areas = [[ring] for ring, hole in zip(closed, is_hole, strict=True) if not hole]
    outlines = [shapely.Polygon(area[0]) for area in areas]
    check_count(len(outlines) * sum(is_hole), MAX_CORNERS, "pairs of an outline and a hole")
    for ring in (ring for ring, hole in zip(closed, is_hole, strict=True) if hole):
        around = shapely.intersects_xy(outlines, *ring[0]).nonzero()[0] if outlines else ()
        if len(around):
            areas[min(around, key=lambda index: outlines[index].area)].append(ring)
        else:
            areas.append([ring])
    return areas


def _time(milliseconds: Any) -> Any:
    if type(milliseconds) not in (int, float) or not -2e12 < milliseconds < LONGEST_TIME_MS:
        return milliseconds
    return datetime.fromtimestamp(milliseconds / 1000, UTC)


def _code(reference: Any) -> str:
    given = members(reference, "spatialReference")
    code = given.get("latestWkid") or given.get("wkid")
    code = int(code) if isinstance(code, float) and code.is_integer() else code
    if type(code) is not int:
        return str(code or given.get("wkt") or "")
    if code in WEB_MERCATOR:
        return "EPSG:3857"
    return f"{'EPSG' if code <= LAST_EPSG_CODE else 'ESRI'}:{code}"
