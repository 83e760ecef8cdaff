import json

import pytest
from django.core.exceptions import ValidationError
from hypothesis import given, settings
from hypothesis import strategies as st

from frontend.console.forms.fields import AreaField, PlaceField

SQUARE = [[-71.12, 42.35], [-71.11, 42.35], [-71.11, 42.36], [-71.12, 42.36], [-71.12, 42.35]]
POLYGON = {"type": "Polygon", "coordinates": [SQUARE]}
FEATURE = {"type": "Feature", "geometry": POLYGON, "properties": {}}


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(f"{x}, {y}" for x, y in SQUARE),
        "\r\n".join(f"{x}\t{y}" for x, y in SQUARE[:-1]) + "\r\n\r\n",
        "\n".join(f" {x};{y} " for x, y in SQUARE).replace("-", "−"),
        "\ufeff" + json.dumps(POLYGON),
        json.dumps({"type": "FeatureCollection", "features": [FEATURE]}, indent=2),
        json.dumps({"type": "MultiPolygon", "coordinates": [[[[*p, 30] for p in SQUARE]]]}),
    ],
)
def test_an_area_reads_the_same_however_it_is_written(text):
    area = AreaField().clean(text)
    assert area.srid == 4326
    assert area.coords == (tuple(map(tuple, SQUARE)),)


def test_holes_survive_being_shown_and_sent_back():
    field = AreaField()
    area = field.clean("0,0\n1,0\n1,1\n0,1\n\n0.2,0.2\n0.4,0.2\n0.4,0.4")
    assert len(area) == 2
    assert field.clean(field.prepare_value(area)) == area


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,0\n1,1\n1,0\n0,1", "crosses itself near longitude 0.50000, latitude 0.50000"),
        ("0,0\n1,1\n0,0", "three different corners"),
        ("0,0\n1,0\n1,1\n\n5,5\n6,5\n6,6", "hole is misplaced"),
        ("0,0\n0.000001,0\n0,0.000001", "less than a square metre"),
        ("0,0\n1,95\n1,0", "Corner 2 needs a latitude"),
        ("0,0\n1e999,1\n1,0", "Corner 2 needs a longitude"),
        ("179,0\n-179,0\n-179,1", "180th meridian"),
        ("0,0\n1,5 2,5\n1,0", "Line 2 must be"),
        ("POLYGON((0 0, 1 0, 1 1, 0 0))", "Line 1 must be"),
        ('{"type": "Polygon",\n"coordinates": [}', "Line 2 is not valid JSON"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [NaN, 1], [1, 0]]]}', "Corner 2"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], ["1", 1], [1, 0]]]}', "two numbers"),
        (json.dumps({"features": [FEATURE, FEATURE]}), "exactly one polygon"),
        (json.dumps(POLYGON | {"crs": {"properties": {"name": "EPSG:2056"}}}), "another `crs`"),
        pytest.param('{"geometry":' * 50_000, "too deeply nested", id="deep"),
        pytest.param("1,1\n" * 10_001, "at most 10,000 corners", id="long"),
    ],
)
def test_a_bad_area_is_refused_with_its_cause(text, message):
    with pytest.raises(ValidationError, match=message):
        AreaField().clean(text)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.floats(-2, 2), st.floats(-2, 2)), max_size=6))
def test_whatever_is_accepted_is_a_valid_polygon(corners):
    try:
        area = AreaField().clean("\n".join(f"{x}, {y}" for x, y in corners))
    except ValidationError:
        return
    assert area.valid


def test_a_place_names_swapped_axes():
    assert PlaceField().clean(" 151.2 -33.9").coords == (151.2, -33.9)
    with pytest.raises(ValidationError, match="Longitude comes first"):
        PlaceField().clean("-33.9, 151.2")
