"""GeoJSON, with the `crs` member that it had before RFC 7946."""

from typing import Any

from scheduling.uploads.formats import flight_areas, geozones
from scheduling.uploads.geometry import from_geojson, members
from scheduling.uploads.problems import UploadError, located
from scheduling.uploads.projection import each_to_wgs84
from scheduling.uploads.records import Reading, Record


def is_geojson(item: Any) -> bool:
    if not isinstance(item, dict):
        return False
    geometry = item.get("geometry")
    return item.get("type") == "Feature" or _is_geometry(item) or _is_geometry(geometry)


def read(reading: Reading, features: list[Any], crs: Any) -> None:
    by_crs: dict[str, list[Record]] = {}
    for number, feature in enumerate(features, 1):
        where = f"feature {number}"
        with located(where):
            feature = members(feature, "feature")
            if _is_geometry(feature) and "geometry" not in feature:
                feature = {"geometry": feature}
            geometry = members(feature.get("geometry"), "geometry")
            properties = members(feature.get("properties"), "properties")
            record = Record(where, from_geojson(geometry), properties, feature.get("id"))
            if geozones.is_ed318(geometry, properties):
                geozones.make_ed318_zone(record, geometry, reading)
            flight_areas.mark(record, feature, reading)
            declared = geometry.get("crs") or feature.get("crs") or crs
            code = "" if reading.options.crs else _code(declared)
        reading.add(record)
        by_crs.setdefault(code, []).append(record)
    each_to_wgs84(by_crs, reading)


def _is_geometry(item: Any) -> bool:
    if not isinstance(item, dict) or not isinstance(kind := item.get("type"), str):
        return False
    is_known = kind.lower().endswith(("point", "linestring", "polygon", "geometrycollection"))
    return is_known and ("coordinates" in item or "geometries" in item)


def _code(crs: Any) -> str:
    if not crs or isinstance(crs, str):
        return crs or ""
    given = members(members(crs, "crs").get("properties"), "crs.properties")
    code = given.get("name") or given.get("code") or given.get("urn")
    if not code and any(given.values()):
        raise UploadError(
            "The crs has no name, and a link is never followed. "
            "Give a code such as EPSG:32619 in the option crs."
        )
    return str(code or "")
