from datetime import UTC, datetime

import pytest
import shapely
from pyproj import Geod

from scheduling.uploads import read_zones
from tests.support.upload_files import (
    HERE,
    SQUARE,
    as_bytes,
    ed269,
    ed318_circle,
    feature,
    kml,
    plan,
    read,
)

RING = list(map(tuple, SQUARE))
LAT_FIRST = [[lat, lon] for lon, lat in SQUARE[:-1]]
CORNERS = " ".join(f"{lon},{lat}" for lon, lat in SQUARE)
BOUNDARY = f"<LinearRing><coordinates>{CORNERS}</coordinates></LinearRing>"
MAY, JUNE = datetime(2027, 5, 1, tzinfo=UTC), datetime(2027, 6, 1, tzinfo=UTC)


def zones(content):
    return read_zones(as_bytes(content), "zones")


@pytest.mark.parametrize(
    "content",
    [
        feature("Polygon", [SQUARE[:-1]]),
        feature("MultiPolygon", [[SQUARE]]),
        kml(
            f"<Placemark><Polygon><outerBoundaryIs>{BOUNDARY}</outerBoundaryIs></Polygon></Placemark>"
        ),
        f'lat,lon,wkt\n42.355,-71.105,"{shapely.Polygon(SQUARE).wkt}"',
        f"Geo Point;Geo Shape\n42.355, -71.105;{shapely.to_geojson(shapely.Polygon(SQUARE))}",
        plan(polygons=[{"inclusion": False, "polygon": LAT_FIRST}]),
        "QGC WPL 110\n" + "".join(f"0 0 0 5002 4 0 0 0 {y} {x} 0 1\n" for y, x in LAT_FIRST),
        ed269(),
        {"features": ed269()["UASZoneList"]},
    ],
    ids=lambda content: type(content).__name__,
)
def test_polygons(content):
    assert [zone.rings for zone in zones(content).zones] == [[RING]]


@pytest.mark.parametrize(
    "content",
    [
        ed269({"type": "Circle", "center": HERE, "radius": 300}),
        ed318_circle(),
        plan(circles=[{"inclusion": False, "circle": {"center": HERE[::-1], "radius": 300}}]),
    ],
)
def test_a_circle_is_covered_closely(content):
    (zone,) = zones(content).zones
    area, earth = shapely.Polygon(zone.rings[0]), Geod(ellps="WGS84")
    for bearing in range(360):
        assert shapely.contains_xy(area, *earth.fwd(*HERE, bearing, 299.9)[:2])
        assert not shapely.contains_xy(area, *earth.fwd(*HERE, bearing, 302)[:2])
    assert read(content).features == []


def test_holes_name_and_period_are_kept():
    hole = [(-71.108, 42.352), (-71.106, 42.352), (-71.106, 42.354), (-71.108, 42.352)]
    given = feature("Polygon", [SQUARE, hole], Name="Yard", starts_at="2027-05-01T00:00Z")
    (zone,) = zones(given).zones
    assert (zone.name, zone.rings, zone.starts_at, zone.ends_at) == (
        "Yard",
        [RING, hole],
        MAY,
        None,
    )


def test_each_period_is_a_zone_and_daily_hours_are_reported():
    periods = [
        {"endDateTime": MAY.isoformat(), "schedule": [{"day": ["MON"]}]},
        {"startDateTime": JUNE.isoformat()},
    ]
    found = zones(ed318_circle(limitedApplicability=periods))
    assert [(z.name, z.starts_at, z.ends_at) for z in found.zones] == [
        ("Yard", None, MAY),
        ("Yard", JUNE, None),
    ]
    assert "all day" in found.warnings[0]


@pytest.mark.parametrize(
    ("content", "word"),
    [
        (plan(polygons=[{"inclusion": True, "polygon": LAT_FIRST}]), "keep a drone in"),
        (ed269(restriction="NO_RESTRICTION"), "NO_RESTRICTION"),
        (feature(), "Points and lines"),
    ],
)
def test_what_forbids_nothing_is_left_out(content, word):
    found = zones(content)
    assert found.zones == []
    assert word in found.warnings[0]
