import json
from itertools import pairwise

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

from scheduling.uploads import UploadError, read_tasks
from scheduling.uploads.sampling import sample
from tests.support.upload_files import HERE, SQUARE

EARTH = Geod(ellps="WGS84")


def area(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def disc(centre, radius_m):
    return [EARTH.fwd(*centre, bearing, radius_m)[:2] for bearing in range(0, 360, 10)]


def test_a_line_has_both_ends_and_even_steps():
    middle, end = (EARTH.fwd(*HERE, 0, metres)[:2] for metres in (130, 950))
    points = sample({"type": "LineString", "coordinates": [HERE, middle, middle, end]}, 100).points
    assert (points[0], points[-1]) == (tuple(HERE), pytest.approx(end))
    assert [EARTH.inv(*a, *b)[2] for a, b in pairwise(points)] == pytest.approx([95] * 10, abs=0.05)


def test_points_along_a_line_carry_their_order_and_keep_their_keys():
    middle, end = (EARTH.fwd(*HERE, 0, metres)[:2] for metres in (200, 500))
    lines = {"type": "MultiLineString", "coordinates": [[HERE, middle], [middle, end]]}

    def read(geometry, **own):
        feature = {"type": "Feature", "geometry": geometry, "properties": own}
        return read_tasks(json.dumps(feature).encode(), "line.geojson", {"spacing_m": 100}).features

    tasks = read(lines)
    marks = [{"line_order": n + 1, "along_m": 100 * n} for n in range(6)]
    assert [task["properties"] for task in tasks] == marks
    assert tasks[3]["id"] == read(tasks[3]["geometry"])[0]["id"]
    assert {task["properties"]["along_m"] for task in read(lines, along_m="A-7")} == {"A-7"}
    assert read(area(SQUARE))[0]["properties"] == {}


@settings(derandomize=True, max_examples=25, deadline=None)
@given(lon=st.floats(-170, 170), lat=st.floats(-80, 80), spacing_m=st.floats(40, 100))
def test_a_grid_fills_an_area_but_not_its_hole(lon, lat, spacing_m):
    outline, hole = disc((lon, lat), 1000), disc((lon, lat), 300)
    shape = shapely.Polygon(outline, [hole])
    points = sample(area(outline, hole), spacing_m).points
    assert shapely.intersects_xy(shape.buffer(1e-7), points).all()
    size_m2 = abs(EARTH.geometry_area_perimeter(shapely.orient_polygons(shape))[0])
    assert len(points) == pytest.approx(size_m2 / spacing_m**2, rel=0.08)
    assert min(EARTH.inv(*points[0], *p)[2] for p in points[1:]) == pytest.approx(
        spacing_m, rel=0.01
    )


def test_a_small_area_gets_one_point():
    assert sample(area(SQUARE), 1e6).points == [(-71.105, 42.355)]


@pytest.mark.parametrize(
    ("geometry", "spacing_m", "word"),
    [
        (area(SQUARE), 1, "wider spacing"),
        (area([[0, 0], [50, 50], [50, 50 + 1e-12]]), 1, "wider spacing"),
        ({"type": "LineString", "coordinates": [[0, 0], [90, 0]]}, 1, "wider spacing"),
        (area([[0, 0], [1, 1], [1, 0], [0, 1]]), 1000, "crosses itself"),
        (area([[179, 0], [-179, 0], [179, 1]]), 1000, "180th"),
        (area([[0, 0], [1, 1]]), 1000, "three"),
        (area([[0, 0], [1, 100], [1, 0]]), 1000, "latitudes"),
        (area(SQUARE), float("nan"), "spacing"),
        ({}, 10, "empty"),
    ],
)
def test_refusals(geometry, spacing_m, word):
    with pytest.raises(UploadError, match=word):
        sample(geometry, spacing_m)
