"""Tasks from JSON, XML and missions."""

import json

import pytest

from scheduling.uploads import read_zones
from tests.support.upload_files import (
    HERE,
    SQUARE,
    UTM,
    UTM_PLACE,
    as_bytes,
    collection,
    feature,
    kml,
    places,
    plan,
    plan_item,
    read,
    refusal,
    zipped,
)

PLACEMARK = (
    "<Placemark><name>a</name><Point><coordinates>-71.11, 42.35,0</coordinates></Point></Placemark>"
)


@pytest.mark.parametrize(
    "content",
    [
        collection(feature(coordinates=[*HERE, 12])),
        feature(),
        feature()["geometry"],
        [feature()],
        collection(feature(), {"type": "Feature", "geometry": None, "properties": None}),
        collection(feature(), crs={"type": "name", "properties": {"name": "EPSG:4326"}}),
        [{"location": {"longitude": -71.11, "latitude": 42.35}}],
        {"stations": [{"lat": "42.35", "lng": "-71.11"}]},
        [{"where": feature()["geometry"]}],
        {"data": {"stations": [{"lat": 42.35, "lon": -71.11}]}},
        {"response": {"status": 200}, "stations": [{"lat": 42.35, "lon": -71.11}]},
        {"links": [{"href": "a"}], "stations": [{"lat": 42.35, "lon": -71.11}]},
        {"a": {"lat": 42.35, "lon": -71.11}, "b": {}},
        [collection(feature()), collection()],
        f"var roofs = {json.dumps(collection(feature()))};\n",
        collection(feature(), feature(coordinates=["", ""]), feature(coordinates=[1, None])),
        kml(PLACEMARK.replace(",0<", ",0,20<")),
        kml(PLACEMARK.replace(", 42.35,0", " 42.35")),
        kml(PLACEMARK + PLACEMARK.replace("-71.11, 42.35", ",")),
        zipped({"columns.csv": "name,meaning\na,b", "stops.txt": "lat,lon\n42.35,-71.11"}),
        zipped({"README.txt": "Roofs", "a.kmz": zipped({"doc.kml": kml(PLACEMARK)})}),
        {"groundStation": "QGroundControl", "items": [plan_item(22), plan_item()]},
        "# Roofs\nQGC WPL 110\n1, 0, 3, 16, 0, 0, 0, 0, 42.35, -71.11, 50, 1\n",
        kml(f"<Folder>{PLACEMARK}</Folder>"),
        zipped({"files/other.kml": kml(""), "doc.kml": kml(PLACEMARK)}),
        zipped({"a/tasks.csv": "lat,lon\n42.35,-71.11", "__MACOSX/a/._tasks.csv": "\0"}),
        '<gpx><wpt lat="42.35" lon="-71.11"/>'
        '<trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>',
        '<gpx><rte><rtept lat="42.35" lon="-71.11"/></rte></gpx>',
        plan(plan_item(22), plan_item(16), plan_item(21)),
        plan({"type": "ComplexItem", "TransectStyleComplexItem": {"Items": [plan_item()]}}),
        "QGC WPL 110\n0 1 0 16 0 0 0 0 1 2 3 1\n1 0 3 16 0 0 0 0 42.35 -71.11 50 1\n",
    ],
    ids=lambda content: type(content).__name__,
)
def test_the_format_is_known_by_content(content):
    assert places(content) == [HERE]


def test_json_lines():
    assert places(f"{json.dumps(feature())}\n" * 2) == [HERE, HERE]


@pytest.mark.parametrize(
    "name",
    [
        "urn:ogc:def:crs:EPSG::32619",
        "EPSG:32619",
        "http://www.opengis.net/gml/srs/epsg.xml#32619",
        "urn:ogc:def:crs,crs:EPSG::32619,crs:EPSG::5703",
    ],
)
def test_a_legacy_crs_is_applied(name):
    crs = {"type": "name", "properties": {"name": name}}
    assert places(collection(feature(coordinates=UTM), crs=crs)) == [UTM_PLACE]
    assert places([collection(feature(coordinates=UTM), crs=crs)]) == [UTM_PLACE]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (collection(feature(), feature(coordinates=UTM)), ["Feature 2", "projection"]),
        (feature(coordinates=[37.8, -122.4]), ["Feature 1", "swapped"]),
        (feature(deadline="never"), ["Feature 1", "“deadline”"]),
        ('{"type":\n"Feature",}', ["Line 2", "JSON"]),
        ("<kml>\n<Placemark></kml>", ["Line 2", "XML"]),
        ("<html></html>", ["html", "KML"]),
        (kml(PLACEMARK.replace("-71.11, 42.35", "-71,11,42,35")), ["Placemark 1", "decimal"]),
        (kml("<name>Q&A</name>"), ["Line 1", "&amp;"]),
        (zipped({"a.zip": zipped({"b.zip": zipped({})})}), ["b.zip", "Unpack"]),
        (zipped({"a.dbf": ""}), [".shp"]),
        (plan(plan_item(frame=1)), ["Item 1", "Frame 1"]),
        (b"\xd0\xcf\x11\xe0", [".xlsx"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", ["not in a format"]),
    ],
)
def test_a_refusal_names_cause_and_place(content, words):
    message = refusal(content)
    assert [word for word in words if word not in message] == []


def test_swapped_geojson_is_read_on_request():
    assert places(feature(coordinates=HERE[::-1]), axes="lat_lon") == [HERE]


def test_other_properties_are_kept_in_a_form_that_can_be_stored():
    given = feature(note="a\0b\ud800", depth=float("nan"), tags={"a": [1]}, service_s="5")
    assert read(given).features[0]["properties"] == {
        "note": "ab?",
        "depth": None,
        "tags": {"a": [1]},
        "service_s": 5,
    }


def test_a_task_list_gives_service_time_and_priority():
    item = {"location": {"latitude": 42.35, "longitude": -71.11}, "task_time_seconds": 20}
    tasks = read([item | {"interest": 2, "request_time": 60}])
    assert tasks.features[0]["properties"] == {"service_s": 20, "priority": 2, "request_time": 60}
    assert "request_time" in tasks.warnings[0]


def test_kml_extended_data_are_fields():
    data = '<ExtendedData><Data name="service_s"><value>30</value></Data></ExtendedData><Point>'
    (task,) = read(kml(PLACEMARK.replace("<Point>", data))).features
    assert task["properties"] == {"name": "a", "service_s": 30}


def test_only_a_height_above_the_ground_is_flown():
    low, high = read(plan(plan_item(hold=5), plan_item(frame=0))).features
    assert low["properties"] == {"service_s": 5, "altitude_m": 50}
    assert high["properties"] == {"mission_altitude_m": 50}


def test_areas_are_sampled_only_on_request():
    area = feature("Polygon", [SQUARE], service_s=5)
    assert read(area).features == []
    assert "spacing" in read(area).warnings[0]
    tasks = read(area, spacing_m=100).features  # 824 m by 1,111 m
    assert len({task["id"] for task in tasks}) == 8 * 11
    assert {task["properties"]["service_s"] for task in tasks} == {5}


def test_every_layer_of_a_kmz_is_read():
    index = kml("<NetworkLink><Link><href>layers/a.kml</href></Link></NetworkLink>")
    layers = {"layers/a.kml": kml(PLACEMARK), "layers/b.kml": kml(PLACEMARK + "<Placemark/>")}
    tasks = read(zipped({"doc.kml": index} | layers))
    assert len(tasks.features) == 2
    assert tasks.warnings == ["Skipped for want of a place (placemark 2 of “layers/b.kml”)."]


def test_a_kml_line_may_have_commas_between_its_corners():
    line = "<LineString><coordinates>-71.11,42.35,0, -71.1,42.35,0</coordinates></LineString>"
    assert places(kml(f"<Placemark>{line}</Placemark>"), spacing_m=1000) == [HERE, [-71.1, 42.35]]


def test_a_description_keeps_the_text_of_its_html():
    html = "<description><b>Flat</b> roof</description><Point>"
    (task,) = read(kml(PLACEMARK.replace("<Point>", html))).features
    assert task["properties"]["description"] == "Flat roof"


def test_a_gpx_extension_does_not_replace_the_name():
    point = "<name>a</name><extensions><x:name>b</x:name></extensions>"
    (task,) = read(f'<gpx><wpt lat="1" lon="2">{point}</wpt></gpx>').features
    assert task["properties"] == {"name": "a"}


@pytest.mark.parametrize(("kind", "shape"), [("survey", "polygon"), ("CorridorScan", "polyline")])
def test_a_pattern_without_waypoints_can_be_sampled_and_is_no_zone(kind, shape):
    corners = [[lat, lon] for lon, lat in SQUARE]
    mission = plan({"type": "ComplexItem", "complexItemType": kind, shape: corners})
    assert "Give a spacing" in read(mission).warnings[1]
    assert places(mission, spacing_m=10_000)[0] == pytest.approx(HERE, abs=0.01)
    assert read_zones(as_bytes(mission), "a.plan").zones == []


def test_a_place_at_zero_is_reported():
    assert "0, 0" in read(feature(coordinates=[0, 0])).warnings[0]


def test_a_value_too_long_for_a_task_is_left_out():
    tasks = read(feature(name="a", note="é" * 5_000, outline="é" * 6_000))
    assert list(tasks.features[0]["properties"]) == ["name", "note"]
    assert "“outline” in feature 1" in tasks.warnings[0]
