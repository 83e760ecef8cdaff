"""DJI missions, Esri JSON, portals' dumps, OpenStreetMap data, and what is only recognised."""

import pytest

from scheduling.uploads import read_zones
from tests.support.upload_files import (
    HERE,
    SQUARE,
    UTM,
    UTM_PLACE,
    as_bytes,
    feature,
    places,
    read,
    refusal,
    terms,
    warnings,
    wayline,
    zipped,
)

LON, LAT = HERE
ABOVE_GROUND = {"altitude_above": "ground"}
HOVER = "<w:actionGroup>{}<w:action><w:hoverTime>12</w:hoverTime></w:action></w:actionGroup>"
FLOWN = wayline(
    "<w:executeHeightMode>relativeToStartPoint</w:executeHeightMode>",
    "<w:executeHeight>55</w:executeHeight>" + HOVER.format(""),
)
ELLIPSOID = wayline(
    "<w:executeHeightMode>WGS84</w:executeHeightMode>", "<w:executeHeight>568</w:executeHeight>"
)


def template(mode, own="<w:height>40</w:height>"):
    folder = "<w:templateType>waypoint</w:templateType><w:globalHeight>70</w:globalHeight>"
    return wayline(f"{folder}<w:a><w:heightMode>{mode}</w:heightMode></w:a>", own)


def mission(template=None, waylines=None):
    members = {"wpmz/template.kml": template, "wpmz/waylines.wpml": waylines}
    return zipped({name: text for name, text in members.items() if text is not None})


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (mission(template("relativeToStartPoint"), FLOWN), {"altitude_m": 55, "service_s": 12}),
        (mission("", FLOWN), {"altitude_m": 55, "service_s": 12}),
        (FLOWN, {"altitude_m": 55, "service_s": 12}),
        (mission(template("relativeToStartPoint"), ""), {"altitude_m": 40}),
        (mission(template("aboveGroundLevel"), ELLIPSOID), {"altitude_m": 40} | ABOVE_GROUND),
        (mission(template("EGM96"), ELLIPSOID), {"mission_altitude_m": 568}),
        (
            mission(template("aboveGroundLevel", "<w:useGlobalHeight>1</w:useGlobalHeight>")),
            {"altitude_m": 70} | ABOVE_GROUND,
        ),
    ],
    ids=lambda value: "" if isinstance(value, dict) else type(value).__name__,
)
def test_a_dji_mission_has_its_heights_and_hovers(content, expected):
    (task,) = read(content).features
    assert (task["geometry"]["coordinates"], task["properties"]) == (HERE, expected)


def test_a_dji_hover_may_be_for_a_range_of_waypoints():
    span = "<w:actionGroupStartIndex>0</w:actionGroupStartIndex>"
    span += "<w:actionGroupEndIndex>1</w:actionGroupEndIndex>"
    tasks = read(mission(waylines=wayline("", HOVER.format(span), "", ""))).features
    assert [task["properties"].get("service_s") for task in tasks] == [12, 12, None]


def test_esri_json_has_its_projection_attributes_and_dates():
    point = {
        "attributes": {"id": "P7", "due": 1805985000000},
        "geometry": {"x": UTM[0], "y": UTM[1]},
    }
    answer = {
        "spatialReference": {"wkid": 32619},
        "fields": [{"name": "due", "type": "esriFieldTypeDate"}],
        "features": [point, {"attributes": {"id": "P8"}}],
        "exceededTransferLimit": True,
    }
    assert (places(answer), read(answer).features[0]["id"]) == ([UTM_PLACE], "P7")
    assert terms(answer) == {"deadline": "2027-03-25T14:30:00Z"}
    assert "cut this answer short" in warnings(answer)


def test_esri_rings_are_outlines_or_holes_by_their_direction():
    outline = SQUARE[::-1]
    hole = [[-71.106, 42.354], [-71.104, 42.354], [-71.104, 42.356], [-71.106, 42.354]]
    island = [[lon + 1, lat] for lon, lat in outline]
    yard = {"attributes": {"NAME": "Yard"}, "geometry": {"rings": [outline, island, hole]}}
    zones = read_zones(as_bytes({"features": [yard]}), "a.json").zones
    assert [(zone.name, len(zone.rings)) for zone in zones] == [("Yard", 2), ("Yard", 1)]


def socrata(column, cell):
    own = {"name": "id", "fieldName": ":id"}
    view = {"columns": [own, {"name": "name", "fieldName": "name"}, {"name": column}]}
    return {"meta": {"view": view}, "data": [["row-1", "Mill", cell]]}


CKAN_FIELDS = [{"id": name} for name in ("_id", "name", "lat", "lon")]
ODS_FIELDS = {"name": "Mill", "geo_point_2d": [LAT, LON]}


@pytest.mark.parametrize(
    "content",
    [
        socrata("Location 1", [None, str(LAT), str(LON), None, False]),
        socrata("the_geom", f"POINT ({LON} {LAT})"),
        {"fields": CKAN_FIELDS, "records": [[1, "Mill", LAT, LON]]},
        {"result": {"fields": CKAN_FIELDS, "records": [{"name": "Mill", "gps": f"{LAT} {LON}"}]}},
        [{"datasetid": "a", "fields": ODS_FIELDS, "geometry": feature()["geometry"]}],
        {"records": [{"datasetid": "a", "fields": ODS_FIELDS}]},
        {"records": [{"links": [], "record": {"id": "f0", "fields": ODS_FIELDS}}]},
        {"results": [{"name": "Mill", "geo_point_2d": {"lon": LON, "lat": LAT}}]},
        {"columns": ["name", "lat", "lon"], "index": [0], "data": [["Mill", LAT, LON]]},
        [["name", "lat", "lon"], ["Mill", LAT, LON]],
        {"features": [{"attributes": {"name": "Mill", "LAT": LAT, "LON": LON}}]},
    ],
    ids=lambda content: type(content).__name__,
)
def test_a_portals_dump_reads_like_a_table(content):
    (task,) = read(content).features
    assert (task["geometry"]["coordinates"], task["properties"]) == (HERE, {"name": "Mill"})
    assert task["id"].startswith("Mill-")


CORNERS = [
    {"type": "node", "id": n, "lon": lon, "lat": lat} for n, (lon, lat) in enumerate(SQUARE[:4])
]


def test_overpass_nodes_without_tags_are_only_corners():
    line = {"type": "way", "id": 9, "nodes": [0, 1, 2, 3], "tags": {"power": "line"}}
    tower = CORNERS[0] | {"tags": {"name": "T1"}}
    answer = {"elements": [line, tower, *CORNERS[1:]]}
    assert [(t["id"], t["properties"]["name"]) for t in read(answer).features] == [("0", "T1")]
    assert "Give a spacing to sample them (way 9)" in warnings(answer)
    assert len(places(answer, spacing_m=500)) > 4


def test_overpass_areas_and_centres():
    halves = [
        {"type": "way", "id": 7, "nodes": [0, 1, 2]},
        {"type": "way", "id": 8, "nodes": [2, 3, 0]},
    ]
    members = [{"type": "way", "ref": ref, "role": "outer"} for ref in (7, 8)]
    park = {"type": "relation", "id": 1, "members": members}
    park["tags"] = {"type": "multipolygon", "name": "Park"}
    (zone,) = read_zones(as_bytes({"elements": [park, *halves, *CORNERS]}), "a.json").zones
    assert (zone.name, set(zone.rings[0])) == ("Park", set(map(tuple, SQUARE)))
    centred = f'<osm><way id="9"><center lat="{LAT}" lon="{LON}"/><tag k="a" v="b"/></way></osm>'
    assert places(centred) == [HERE]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"PAR1\x15\x04", "Parquet"),
        (b"fgb\x03fgb\0", "FlatGeobuf"),
        ("  0\r\nSECTION\r\n  2\r\nHEADER", "DXF"),
        ('Version 300\nCharset "Neutral"', "MapInfo"),
        ("$GPGGA,123519,4807.038,N,01131.000,E", "NMEA"),
        ("<ogr:FeatureCollection/>", "GML"),
        ('<?xml version="1.0"?><Workbook/>', "Excel 2003"),
        (zipped({"a.gdb/a00000001.gdbtable": ""}), "geodatabase"),
        (zipped({"Index/Document.iwa": ""}), "Numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(content, name):
    assert name in refusal(content)
