"""Tasks from JSON, XML and missions."""

import json

import pytest

from tests.support.upload_files import (
    HERE,
    SQUARE,
    UTM,
    UTM_PLACE,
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


@pytest.mark.parametrize("name", ["urn:ogc:def:crs:EPSG::32619", "EPSG:32619"])
def test_a_legacy_crs_is_applied(name):
    crs = {"type": "name", "properties": {"name": name}}
    assert places(collection(feature(coordinates=UTM), crs=crs)) == [UTM_PLACE]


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
