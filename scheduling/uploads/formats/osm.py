"""OpenStreetMap data, as Overpass answers in JSON or XML."""

from typing import Any
from xml.etree.ElementTree import Element

import shapely

from scheduling.uploads.geometry import from_geojson, listed, members, position
from scheduling.uploads.limits import MAX_CORNERS, check_count
from scheduling.uploads.problems import located
from scheduling.uploads.projection import reproject
from scheduling.uploads.records import Path, Reading, Record, Shapes

KINDS = ("node", "way", "relation")
GEOMETRY = ("id", "lat", "lon", "nodes", "members", "geometry", "bounds", "center")
LINEAR = {"highway", "barrier", "railway"}  # closed, such a way is a loop and no area
LINEAR_POWER = ("line", "minor_line", "cable")

Item = dict[str, Any]


def is_overpass(top: dict[str, Any]) -> bool:
    items = top.get("elements")
    return isinstance(items, list) and (
        "osm3s" in top or any(isinstance(i, dict) and i.get("type") in KINDS for i in items[:10])
    )


def read(reading: Reading, top: dict[str, Any]) -> None:
    if remark := top.get("remark"):
        reading.warnings.add(f"Overpass remarked, so the answer may be cut short: {remark!s:.200}")
    items = [members(item, "element") for item in top["elements"]]
    by_id = {(str(item.get("type")), str(item.get("id"))): item for item in items}
    parts = {part for item in items for part in _parts(item)}
    records = []
    for item in (item for item in items if item.get("type") in KINDS):
        kind, number = str(item["type"]), str(item.get("id"))
        # Without tags, it is only there to give another its shape.
        if item.get("tags") or (kind, number) not in parts:
            where = f"{kind} {number[:20]}"
            with located(where):
                tags = members(item.get("tags"), "tags")
                own = {name: value for name, value in item.items() if name not in GEOMETRY}
                named = {"name": tags["name"]} if "name" in tags else {}
                records.append(Record(where, _shapes(item, by_id), own | named, item.get("id")))
            reading.add(records[-1])
    reproject(records, reading, "")


def read_xml(reading: Reading, root: Element) -> None:
    items = [_from_xml(element) for element in root if element.tag in KINDS]
    read(reading, {"elements": items, "remark": root.findtext("remark")})


def _from_xml(element: Element) -> Item:
    item: Item = {"type": element.tag} | element.attrib
    if tags := {tag.get("k", ""): tag.get("v") for tag in element.findall("tag")}:
        item["tags"] = tags
    if corners := element.findall("nd"):
        item["nodes"] = [corner.get("ref") for corner in corners]
        item["geometry"] = [corner.attrib for corner in corners if "lat" in corner.attrib]
    if (centre := element.find("center")) is not None:
        item["center"] = centre.attrib
    item["members"] = [_from_xml(member) for member in element.findall("member")]
    return item


def _parts(item: Item) -> list[tuple[str, str]]:
    inner = (members(member, "member") for member in listed(item.get("members"), "members"))
    nodes = [("node", str(node)) for node in listed(item.get("nodes"), "nodes")]
    return nodes + [(str(member.get("type")), str(member.get("ref"))) for member in inner]


def _shapes(item: Item, by_id: dict[tuple[str, str], Item]) -> Shapes:
    if points := _places([item.get("center") or item]):
        return Shapes(points=points)
    tags = members(item.get("tags"), "tags")
    if item["type"] == "way":
        path = _path(item, by_id)
        is_linear = tags.keys() & LINEAR or tags.get("power") in LINEAR_POWER
        is_area = (
            len(path) > 3 and path[0] == path[-1] and (tags.get("area") == "yes" or not is_linear)
        )
        return Shapes(areas=[[path]]) if is_area else Shapes(lines=[path] if path else [])
    paths, corners = [], 0
    for member in (members(member, "member") for member in listed(item.get("members"), "members")):
        if member.get("type") == "way" and member.get("role") != "inner":
            way = (
                member if member.get("geometry") else by_id.get(("way", str(member.get("ref"))), {})
            )
            paths.append(_path(way, by_id))
            check_count(corners := corners + len(paths[-1]), MAX_CORNERS, "points and corners")
    lines = [path for path in paths if len(path) > 1]
    if tags.get("type") in ("multipolygon", "boundary") and lines:
        areas = shapely.polygonize([shapely.LineString(line) for line in lines])
        if outlines := [[area[0]] for area in from_geojson(areas.__geo_interface__).areas]:
            return Shapes(areas=outlines)
    return Shapes(lines=lines)


def _path(way: Item, by_id: dict[tuple[str, str], Item]) -> Path:
    """Empty if some of its corners are not in the file, since the rest would cut across."""
    if corners := listed(way.get("geometry"), "geometry"):
        return _places(corners)
    nodes = [by_id.get(("node", str(node))) for node in listed(way.get("nodes"), "nodes")]
    return _places(nodes) if all(nodes) else []


def _places(items: list[Any]) -> Path:
    given = (members(item, "place") for item in items)
    return [position([each.get("lon"), each["lat"]]) for each in given if "lat" in each]
