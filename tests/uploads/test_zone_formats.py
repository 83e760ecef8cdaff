"""Zones that are not plain polygons, and their heights."""

from datetime import UTC, datetime

import pytest
import shapely
from pyproj import Geod

from scheduling.uploads import UploadError, read_zones
from tests.support.upload_files import (
    HERE,
    SQUARE,
    as_bytes,
    collection,
    ed269,
    ed318_circle,
    feature,
    kml,
    read,
    zipped,
)

EARTH = Geod(ellps="WGS84")
LON, LAT = HERE
CORNERS = " ".join(f"{lon},{lat}" for lon, lat in SQUARE)
RING = f"<LinearRing><coordinates>{CORNERS}</coordinates></LinearRing>"
ROUTE = "".join(f'<rtept lat="{lat}" lon="{lon}"/>' for lon, lat in SQUARE)
CENTRE = (8.5, 47.3)
OPENAIR = "* made up\nAC R\nAN Range\nAL 1500ft AGL\nAH FL65\nV X=47:18:00 N 008:30:00 E\n"


def zones(content, name="zones"):
    return read_zones(as_bytes(content), name)


def only(content, name="zones"):
    (zone,) = zones(content, name).zones
    return zone


def closes(zone, centre, bearing, metres):
    return shapely.contains_xy(
        shapely.Polygon(zone.rings[0]), *EARTH.fwd(*centre, bearing, metres)[:2]
    )


@pytest.mark.parametrize(
    "content",
    [
        f"name,lat,lon,radius_m\na,{LAT},{LON},926",
        f"name;lat;lon;Radius (km)\na;{LAT};{LON};0,926".replace(".", ","),
        f"name,lat,lon,radius,unit\na,{LAT},{LON},0.5,NM",
        f"nom,lat,lon,Rayon en mètres\na,{LAT},{LON},926",
        f"name,lat,lon,Diameter\na,{LAT},{LON},1.852 km",
        feature(radius="3038 ft"),
        feature(subType="Circle", radius=926, enable=True) | {"geofence_type": "nfz"},
    ],
)
def test_a_point_with_a_radius_is_a_circle(content):
    found = zones(content)
    assert found.warnings == []
    for bearing in range(0, 360, 7):
        assert closes(found.zones[0], HERE, bearing, 925)
        assert not closes(found.zones[0], HERE, bearing, 932)


def test_a_doubtful_radius_is_reported():
    assert "as metres" in zones(feature(radius=500)).warnings[0]
    for radius, word in [("5 furlongs", "furlongs"), ("wide", "not a radius"), (-5, "above 0")]:
        with pytest.raises(UploadError, match=f"Feature 1: .*{word}"):
            zones(feature(radius=radius))


def test_a_line_with_a_radius_is_a_corridor():
    zone = only(feature("LineString", [HERE, EARTH.fwd(*HERE, 90, 1000)[:2]], buffer_m=50))
    middle = EARTH.fwd(*HERE, 90, 500)[:2]
    assert closes(zone, middle, 0, 49)
    assert not closes(zone, middle, 0, 52)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (feature("LineString", SQUARE), "a"),
        (feature("MultiLineString", [SQUARE[:3], SQUARE[:1:-1]]), "a"),
        (kml(f"<Placemark>{RING.replace('LinearRing', 'LineString')}</Placemark>"), "a"),
        (f"<gpx><rte>{ROUTE}</rte></gpx>", "a"),
        ("#saved by Mission Planner 1.3.80\r\n" + "".join(f"{y} {x}\r\n" for x, y in SQUARE), "a"),
        ("".join(f"{y}\t{x}\n" for x, y in SQUARE[:-1]).replace(".", ","), "a.POLY"),
        (zipped({"a.poly": "".join(f"{y},{x}\n" for x, y in SQUARE)}), "a.zip"),
        ("yard\n1\n" + "".join(f"  {x:E}  {y:E}\n" for x, y in SQUARE) + "END\nEND\n", "a.poly"),
    ],
)
def test_closed_paths_and_poly_files(content, name):
    assert shapely.Polygon(only(content, name).rings[0]).equals(shapely.Polygon(SQUARE))


def test_a_path_must_end_near_its_start():
    nearly = [*SQUARE[:-1], [SQUARE[0][0], SQUARE[0][1] + 0.0001]]
    assert len(zones(feature("LineString", nearly)).zones) == 1
    assert "without a radius" in zones(feature("LineString", SQUARE[:-1])).warnings[0]


def test_a_flight_area_that_keeps_a_drone_in_is_no_zone():
    content = collection(
        feature(radius=900) | {"geofence_type": "dfence", "id": "work"},
        feature(radius=50, enable=False) | {"geofence_type": "nfz", "id": "crane"},
    )
    found = zones(content)
    assert [zone.name for zone in found.zones] == ["crane"]
    assert "keep a drone in" in found.warnings[0]
    assert "switched off" in found.warnings[1]


def test_a_time_span_holds_for_a_placemark_or_a_folder():
    def span(begin, end):
        return f"<TimeSpan><begin>{begin}</begin><end>{end}</end></TimeSpan>"

    own = f"<Placemark>{span('2027-06-01T10:00:00+02:00', '')}{RING}</Placemark>"
    plain = f"<Placemark>{RING}</Placemark>"
    found = zones(kml(f"<Folder>{span('2027', '2028-02')}{own}{plain}</Folder>{plain}"))
    assert [(zone.starts_at, zone.ends_at) for zone in found.zones] == [
        (datetime(2027, 6, 1, 8, tzinfo=UTC), None),
        (datetime(2027, 1, 1, tzinfo=UTC), datetime(2028, 2, 29, 23, 59, 59, tzinfo=UTC)),
        (None, None),
    ]


def test_an_openair_block_gives_name_heights_and_times():
    content = (
        OPENAIR + "AA 2027-05-01T08:00Z/2027-05-01T24:00Z\nDC 2 * a remark\nTO Road\nDP 1:0N 1:0E"
    )
    zone = only(content)
    assert (zone.name, zone.floor, zone.ceiling) == (
        "Range",
        (457.2, "ground"),
        (1981.2, "pressure"),
    )
    assert (zone.starts_at.hour, zone.ends_at.hour) == (8, 23)
    assert closes(zone, CENTRE, 33, 3700)
    assert read(content).features == []


@pytest.mark.parametrize(
    ("arc", "inside", "outside"),
    [
        ("DA 1,0,90", 45, 200),
        ("V D=-\nDA 1,0,90", 200, 45),
        ("DB 47:17:00N 008:30:00E, 47:19.0N 008:30.0E", 270, 90),
        ("v d=-\ndb 47:17:00 n 8:30:00 e,47:19:00 n 8:30:00 e", 90, 270),
    ],
)
def test_openair_arcs_turn_as_they_are_told(arc, inside, outside):
    zone = only(f"{OPENAIR}DP 47:18:00 N 008:30:00 E\n{arc}")
    assert closes(zone, CENTRE, inside, 1850)
    assert not closes(zone, CENTRE, inside, 1856)
    assert not closes(zone, CENTRE, outside, 500)


@pytest.mark.parametrize("line", ["DP 47:18:00 N", "DP 47:71:00 N 8:30:00 E", "47:18 N", "DC x"])
def test_a_broken_openair_line_is_named(line):
    with pytest.raises(UploadError, match="Line 7"):
        zones(OPENAIR + line)


@pytest.mark.parametrize(
    ("attributes", "floor", "doubt"),
    [
        ({"floor": "GND", "ceiling": "UNL"}, (0, "ground"), ""),
        ({"Lower limit": "2,500 ft AMSL"}, (762, "sea"), ""),
        ({"lower": "FL 65"}, (1981.2, "pressure"), ""),
        ({"min_altitude_m_agl": 150}, (150, "ground"), ""),
        ({"LOWER_VAL": 700.0, "LOWER_UOM": "FT", "LOWER_CODE": "SFC"}, (213.36, "ground"), ""),
        ({"lowerLimit": {"value": 1000, "unit": 1, "referenceDatum": 1}}, (304.8, "sea"), ""),
        ({"lower": 900, "uom": "m", "lowerReference": "WGS84"}, (900, "ellipsoid"), ""),
        ({"floor_m": 3000, "ceil_m": 20000}, (3000, "sea"), "above sea level"),
        ({"floor_agl": 1000}, (304.8, "ground"), "as feet"),
        ({"floor_m_agl": 300, "floor_ft_msl": 2000}, (300, "sea"), ""),
        ({"floor": "1000 ft AGL or 3000 ft MSL"}, (0, "ground"), "could not be read"),
        ({"floor": "below 3000 m AGL"}, (0, "ground"), "could not be read"),
        ({"floor": "900 m AGL", "ceiling": "90 m AGL"}, (0, "ground"), "below their floor"),
        ({"floor_area_m": 3000, "flooring": 3000}, (0, "ground"), ""),
    ],
)
def test_floors(attributes, floor, doubt):
    found = zones(feature("Polygon", [SQUARE], **attributes))
    assert found.zones[0].floor == floor
    assert [doubt in warning for warning in found.warnings] == [True] * bool(doubt)


def test_each_volume_of_a_geozone_keeps_its_heights():
    content = ed269()
    (low,) = volumes = content["UASZoneList"][0]["geometry"]
    high = {"uomDimensions": "FT", "lowerLimit": 1000, "lowerVerticalReference": "AMSL"}
    volumes.append(low | high | {"upperLimit": 2000, "upperVerticalReference": "AGL"})
    first, second = zones(content).zones
    assert (first.floor, second.floor) == ((0, "ground"), (304.8, "sea"))
    assert second.ceiling == (609.6, "ground")
    circle = ed318_circle()
    circle["features"][0]["geometry"]["layer"] = {"lower": 50, "lowerReference": "AGL"}
    assert only(circle).floor == (50, "ground")


def test_plain_attributes_name_and_lift_a_zone():
    assert only(feature("Polygon", [SQUARE], id="7", nombre="Laguna")).name == "Laguna"
    lifted = zones(feature("Polygon", [SQUARE], Restriction="NO_RESTRICTION"))
    assert lifted.zones == []
    assert "NO_RESTRICTION" in lifted.warnings[0]


def test_a_flat_area_or_a_reversed_period_still_closes():
    zone = only(feature("Polygon", [SQUARE[:2]], starts_at="2027-06-01", ends_at="2027-05-01"))
    assert shapely.Polygon(zone.rings[0]).covers(shapely.LineString(SQUARE[:2]))
    assert (zone.starts_at, zone.ends_at) == (None, None)
