"""A damaged file gives sound tasks or an UploadError. FUZZ_ROUNDS makes the run longer."""

import json
import os
import random
import re

import pytest
import shapely

from scheduling.uploads import UploadError, read_tasks, read_zones
from tests.support import upload_files as files
from tests.support.upload_files import HERE, SQUARE, UTM, as_bytes, feature

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "200"))
TOKENS = [
    *b", ; \" ' \t \n \r \0 \xff \xef\xbb\xbf - . ( ) [ ] { } < > & # 0 60 91 181 1e999".split(
        b" "
    ),
    *b"nan inf N S 0001-01-01T00:00+09:00 9999-12-31T23:59-09:00 1/2/3 lat EMPTY".split(),
    *(b"", b" ", b"9" * 400, b"9" * 5000, "°²٣".encode(), "\u2028".encode()),
]
VALUES = [
    None,
    True,
    0,
    -1,
    90,
    1e308,
    10**400,
    float("nan"),
    "",
    "x",
    "\ud800",
    [],
    {},
    [[]],
    [{}],
]
VALUES += [[1], [None, 1], HERE, [SQUARE], {"type": "Point"}, {"lat": 1, "lon": []}]
OPTIONS = [{}] * 6 + [
    {"axes": "lat_lon"},
    {"crs": "EPSG:32619"},
    {"spacing_m": 50_000},
    {"dates": "day_first", "timezone": "Asia/Tokyo"},
    {"encoding": "utf-16"},
    {"hemispheres": "SW", "defaults": {"service_s": 5}},
    {"mapping": {"latitude": "lat", "key": "name", "deadline": "name"}},
    {"mapping": {"dropoff": "name", "dropoff_longitude": "lon"}},
]
APP = files.app_at()
PERIOD = [{"startDateTime": "2027-05-01T00:00Z", "schedule": [{"day": ["MON"]}]}]
RING = "<LinearRing><coordinates>1,2 1.1,2 1.1,2.1</coordinates></LinearRing>"
SEEDS = {
    "csv": "Title\nid,name,lat,lon,service_s,deadline,sensors,dropoff\n"
    'a,b,42.35,-71.11,20,25/03/2027 14:30,camera,"42.3, -71.1"\n'
    "c,d,42°21'N,71°6'36\"W,1 min,25 March 2027 2pm +02:00,,",
    "wkt": "name;wkt\na;SRID=4326 POINT(1 2)\nb;POLYGON((1 2,1.1 2,1.1 2.1,1 2))\nc;1,5 2,5",
    "cells": 'name;location\na;{"type":"Point","coordinates":[1,2]}\nb;422100N 0710636W\n'
    f'c;{shapely.Point(HERE).wkb_hex}\nd;"1 Elm St\n(1.5, 2.5)"',
    "spaced": "# lat lon priority duration\n1.5 2.5 P1 15",
    "layers": {"data": {"a": [files.collection(feature())]}},
    "keyed": {"a": {"lat": 1, "lon": 2}, "b": {"lat": 1, "lon": 2}},
    "kmz": files.zipped({"a.zip": files.zipped({"a.kml": "<kml/>", "b.kml": "<kml/>"})}),
    "split": "LatD,LatM,NS,LonD,LonM,EW\n42,21,N,71,6.6,W",
    "sides": "T,Lat,,Lon,,LonRef\n,Deg,Min,Deg,Min,\na,42,21,71,6.6,O\nlon,lat,T\n1.5,2.5,b",
    "utm": "zone,easting,northing,Site ID\n19T,325949,4691280,a\n18T,740100,4691000,b",
    "pasted": "name;location\na;19T CG 25949 91280\nb;TQ 300 809\nc;geo:42.35,-71.11\n"
    "d;42°21′N 71°07′W / 42.35; -71.11\ne;19T 325949 4691280",
    "meant": "lat;lon;to lat;to lon;Durée (min);Date limite (UTC+2);Heure;Deliver by;tz;Priorität\n"
    "1.5;2.5;1.6;2.6;1h30;25 mars 2027;9h30;2027-03-26;Europe/Paris;hoch",
    "esri": {
        "spatialReference": {"wkid": 4326},
        "fields": [{"name": "due", "type": "esriFieldTypeDate"}],
        "features": [
            {
                "attributes": {"due": 1.8e12, "drop_lat": 1, "drop_lon": 2},
                "geometry": {"x": 1, "y": 2},
            },
            {"attributes": {}, "geometry": {"rings": [SQUARE, SQUARE[::-1]]}},
        ],
    },
    "socrata": {
        "meta": {"view": {"columns": [{"name": "id", "fieldName": ":id"}, {"name": "at"}]}},
        "data": [["a", [None, "1.5", "2.5", None, False]]],
    },
    "opendatasoft": [
        {"datasetid": "a", "fields": {"at": HERE[::-1]}, "geometry": feature()["geometry"]}
    ],
    "overpass": {
        "elements": [
            {"type": "node", "id": 1, "lat": 1, "lon": 2, "tags": {"name": "a"}},
            {"type": "way", "id": 2, "geometry": [{"lon": x, "lat": y} for x, y in SQUARE]},
            {"type": "way", "id": 3, "nodes": [1, 1], "tags": {"power": "line"}},
            {
                "type": "relation",
                "members": [{"type": "way", "ref": 2}],
                "tags": {"type": "boundary"},
            },
        ]
    },
    "dji": files.wayline(
        "<w:executeHeightMode>WGS84</w:executeHeightMode>",
        "<w:executeHeight>9</w:executeHeight><w:actionGroup><w:hoverTime>2</w:hoverTime></w:actionGroup>",
    ),
    "headerless": "a,42.35,-71.11\nb,42.36,-71.12",
    "litchi": "lat,lon,gimbalmode,actiontype1,actionparam1\n42.35,-71.11,0,0,1500",
    "geojson": files.collection(
        feature(name="a", service_s=5, deadline="2027-05-01", sensors=["a"], dropoff=HERE),
        feature("MultiPolygon", [[SQUARE]], starts_at="2027-05-01") | {"id": 1},
        feature("LineString", SQUARE),
        crs={"type": "name", "properties": {"name": "EPSG:4326"}},
    ),
    "list": [{"name": "a", "location": {"lat": 1, "lon": 2}, "interest": 1, "dropoff": HERE}] * 2,
    "pairs": [{"name": "a", "coordinates": HERE}] * 2,
    "ed269": files.ed269({"type": "Circle", "center": HERE, "radius": 9}, applicability=PERIOD),
    "ed318": files.ed318_circle(limitedApplicability=PERIOD),
    "plan": files.plan(
        files.plan_item(hold=5),
        {"type": "ComplexItem", "TransectStyleComplexItem": {"Items": [files.plan_item()]}},
        {"type": "ComplexItem", "complexItemType": "survey", "polygon": SQUARE},
        polygons=[{"inclusion": False, "polygon": SQUARE}],
        circles=[{"inclusion": False, "circle": {"center": HERE, "radius": 9}}],
    ),
    "wpl": "QGC WPL 110\n1 0 3 16 5 0 0 0 42.35 -71.11 50 1\n2 0 0 5004 9 0 0 0 1 2 0 1",
    "kml": '<?xml version="1.0" encoding="latin-1"?>'
    + files.kml(
        "<Placemark id='a'><name>a</name><MultiGeometry>"
        "<Point><coordinates>1,2</coordinates></Point>"
        f"<LineString><coordinates>1,2 1,3</coordinates></LineString>"
        f"<Polygon><outerBoundaryIs>{RING}"
        "</outerBoundaryIs></Polygon><gx:Track><gx:coord>1 2 3</gx:coord></gx:Track>"
        "</MultiGeometry></Placemark>"
    ),
    "gpx": '<gpx><wpt lat="1" lon="2"><name>a</name></wpt>'
    '<rte><rtept lat="1" lon="2"/></rte></gpx>',
    "openair": "AC R\nAN a\nAL 500ft AGL\nAH FL65\nAA 2027-05-01T08:00Z/NONE\nV X=47:18 N 8:30 E\n"
    "V D=-\nDA 1,10,90\nDB 47:19 N 8:30 E, 47:17 N 8:30 E\nDP 47:18:00 N 008:31:00 E\nDC 0.5\n"
    "V W=1\nDY 47:18 N 8:30 E\nDY 47:19 N 8:30 E",
    "poly": "#saved by Mission Planner\n47.3 8.5\n47.3 8.51\n47.31 8.51",
    "radius": files.collection(
        feature(radius="1 km", lower={"value": 5, "unit": 1}, upper_m=9) | {"geofence_type": "nfz"},
        feature("MultiLineString", [SQUARE[:3], SQUARE[2:]], buffer_m=5, floor="FL 65"),
    ),
    "zip": files.zipped({"é.csv": "lat,lon\n1.5,2.5"}),
}


def damaged_bytes(data, chance):
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(data) + 1)
        end = start + chance.choice([0, 1, 1, 5, 30])
        if (words := list(re.finditer(rb"[\w.]+", data))) and chance.random() < 0.4:
            start, end = chance.choice(words).span()
        filler = chance.choice([chance.choice(TOKENS), chance.randbytes(end - start)])
        data = data[:start] + filler + data[end:]
    return data


def damaged_value(value, chance):
    if not value or not isinstance(value, list | dict) or chance.random() < 0.15:
        return chance.choice(VALUES)
    copy = value.copy()
    key = chance.choice(list(copy) if isinstance(copy, dict) else range(len(copy)))
    copy[key] = damaged_value(copy[key], chance)
    return copy


def damaged_member(parts, chance):
    name = chance.choice(sorted(parts))
    return files.zipped(parts | {name: damaged_bytes(parts[name], chance)})


def check(data, options):
    try:
        tasks = read_tasks(data, "upload", options, None if len(data) % 4 else APP)
        zones = read_zones(data, "upload", options)
    except UploadError as error:
        json.dumps([str(error), error.columns], ensure_ascii=False).encode()
        return
    text = json.dumps([vars(tasks), zones.warnings], allow_nan=False, ensure_ascii=False).encode()
    assert not re.search(rb"(?<!\\)\\u0000", text)
    keys = {task["id"] for task in tasks.features if 0 < len(task["id"]) <= 200}
    assert len(keys) == len(tasks.features)
    corners = [corner for zone in zones.zones for ring in zone.rings for corner in ring]
    for lon, lat in corners + [task["geometry"]["coordinates"] for task in tasks.features]:
        assert -180 <= lon <= 180
        assert -90 <= lat <= 90


@pytest.mark.parametrize("kind", SEEDS)
def test_damaged_documents(kind):
    chance, seed = random.Random(kind), SEEDS[kind]
    for _ in range(ROUNDS):
        if isinstance(seed, list | dict) and chance.random() < 0.7:
            data = json.dumps(damaged_value(seed, chance)).encode()
        else:
            data = damaged_bytes(as_bytes(seed), chance)
        check(data, chance.choice(OPTIONS))


@pytest.mark.filterwarnings("ignore::UserWarning:openpyxl")
def test_damaged_workbooks():
    chance = random.Random(1)
    parts = files.unzipped(files.workbook(A=[["name", "lat", "lon", "due"], ["a", 1.5, 2, 46471]]))
    parts = {name: data for name, data in parts.items() if not name.startswith("docProps")}
    for _ in range(ROUNDS // 4):
        check(damaged_member(parts, chance), chance.choice(OPTIONS))


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_damaged_layers(name):
    chance = random.Random(name)
    parts = files.layer_files(name, [shapely.Point(UTM)], "EPSG:32619", label=["a"])
    for _ in range(ROUNDS // 200):
        check(damaged_member(parts, chance), {})
