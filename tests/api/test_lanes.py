import json

import pytest

from fleet.cameras import USUAL_CAMERA
from tests.api.calls import wish
from tests.support.lanes import lane_feature
from tests.support.world import near

CAMERA = USUAL_CAMERA.to_wire()


def put(api, *features):
    return api.send("PUT", "interest-map/", {"features": features})


def read(api, route):
    return json.loads(api.get(route).getvalue())["features"]


def test_a_map_with_a_lane_can_be_read_and_sent_back(api):
    lane = lane_feature("a", camera=CAMERA, field="north")
    assert put(api, lane).json()["added"] == 1
    [stored] = read(api, "interest-map/")
    assert stored["geometry"] == lane["geometry"] == read(api, "export.geojson")[0]["geometry"]
    assert put(api, stored).json()["unchanged"] == 1
    [task] = api.get("tasks/").json()["results"]
    assert (task["end"], task["photo_spacing_m"]) == (list(near(300, 0)), 20)
    assert (task["camera"], task["properties"]) == (CAMERA, {"field": "north"})


def test_a_lane_can_be_changed_also_into_a_point(api, app):
    put(api, lane_feature("a", camera=CAMERA))
    put(api, lane_feature("a", end_m=(400, 0), photo_spacing_m=10))
    task = app.tasks.get()
    assert (task.end.coords, task.photo_spacing_m, task.camera) == (near(400, 0), 10, None)
    put(api, wish("a"))
    assert app.tasks.values_list("end", "photo_spacing_m").get() == (None, None)


def test_on_a_point_the_names_of_a_lane_stay_the_apps_own(api):
    own = {"camera": "the old one", "photo_spacing_m": -1, "end": "soon"}
    put(api, wish("a", **own))
    assert api.get("tasks/").json()["results"][0]["properties"] == own
    assert own.items() <= read(api, "interest-map/")[0]["properties"].items()


BENT = {"type": "LineString", "coordinates": [near(), near(100), near(100, 100)]}


@pytest.mark.parametrize(
    ("feature", "field", "words"),
    [
        (lane_feature("a", photo_spacing_m=None), "geometry", "photo_spacing_m"),
        (lane_feature("a") | {"geometry": BENT}, "geometry", "two positions"),
        (lane_feature("a", end_m=(100, 0)), "geometry", "at least"),
        (lane_feature("a", end_m=(9000, 0)), "geometry", "outside"),
        (lane_feature("a", photo_spacing_m="20"), "photo_spacing_m", "number"),
        (lane_feature("a", end_m=(3000, 0), photo_spacing_m=1), "photo_spacing_m", "at most"),
        (lane_feature("a", altitude_m=None), "altitude_m", "height"),
        (lane_feature("a", service_s=5), "service_s", "without stopping"),
        (lane_feature("a", dropoff=near()), "dropoff", "no drop-off"),
        (lane_feature("a", camera={"width_px": 1}), "camera", "focal_length_mm"),
    ],
)
def test_a_bad_lane_is_refused_with_its_cause(api, app, feature, field, words):
    answer = put(api, feature)
    assert answer.status_code == 400
    assert f'"{field}"' in answer.text
    assert words in answer.text
    assert not app.tasks.exists()
