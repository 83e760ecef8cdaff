import json
from itertools import pairwise

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pymavlink.dialects.v20 import common as mav
from shapely import LineString
from shapely.geometry import shape

from fleet.drivers.mavlink.route import GRIPPER_FULL, route_of
from fleet.exports import geojson, qgc_plan
from fleet.missions import path_of
from mobius_core import clock
from tests.support.sorties import delivery, issue, visit
from tests.support.world import BASE, make_app, make_drone, make_region, near

A, B, C, CORNER = near(500), near(500, 500), near(0, 500), near(250, -200)
WAYPOINT, TAKEOFF = mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_CMD_NAV_TAKEOFF


@pytest.fixture
def app(db):
    return make_app(make_region())


@pytest.fixture
def drone(app):
    return make_drone(app.region)


@pytest.fixture
def stops(app):
    photo = visit(app, A, via=[CORNER], sensors=["camera"], service_s=9.5)
    return photo, *delivery(app, B, C, altitude_m=0, service_s=5)


@pytest.fixture
def mission(drone, stops):
    return issue(drone, *stops, via_home=[near(-200, 250)])


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.sets(st.integers(0, 2)), st.floats(-300, 700), st.floats(-300, 700))
def test_a_route_keeps_to_the_missions_legs_and_serves_what_is_open(
    mission, stops, chosen, east_m, north_m
):
    wanted = [stops[index].stop_id for index in sorted(chosen)]
    route = route_of(mission, wanted, near(east_m, north_m), clock.now())
    corridor = LineString(path_of(mission)).buffer(1e-6)
    places = [point.at for point in route.points]
    assert all(corridor.covers(LineString(leg)) for leg in pairwise(places))
    assert [point.stop.stop_id for point in route.points if point.stop] == wanted
    assert places[-1] == BASE


def test_a_drone_past_a_corner_does_not_go_back_to_it(mission, stops):
    route = route_of(mission, [stop.stop_id for stop in stops], near(375, -100), clock.now())
    assert route.points[0].at == A


def test_one_gripper_takes_one_parcel_at_a_time(app, drone):
    first, second, third = (delivery(app, A, B, altitude_m=3) for _ in range(3))
    stops = [second[0], first[1], *third, second[1]]  # the first is on board
    route = route_of(issue(drone, *stops), [stop.stop_id for stop in stops], BASE, clock.now())
    assert route.refused == {stop.stop_id: GRIPPER_FULL for stop in second}


@pytest.mark.parametrize(
    ("autopilot", "firmware_type", "yaw", "photo"),
    [
        ("ardupilot", 3, 0, (203, 0, 0, 0, 0, 1, 0, 0)),
        ("px4", 12, None, (2000, 0, 0, 1, 0, 0, 0, 0)),
    ],
)
def test_a_plan_holds_the_whole_flight(mission, autopilot, firmware_type, yaw, photo):
    plan = json.loads(json.dumps(qgc_plan(mission, autopilot), allow_nan=False))

    def at(place, altitude_m=60, hold_s=0, command=WAYPOINT):
        return (command, hold_s, 0, 0, yaw, place[1], place[0], altitude_m)

    def parcel(place, action):
        gripper = (mav.MAV_CMD_DO_GRIPPER, 1, action, 0, 0, 0, 0, 0)
        return [at(place), at(place, 2, 4), gripper, at(place, 2, 1), at(place)]

    items = plan["mission"]["items"]
    assert [(item["command"], *item["params"]) for item in items] == [
        at(BASE, command=TAKEOFF),
        (mav.MAV_CMD_DO_CHANGE_SPEED, 1, 12, -1, 0, 0, 0, 0),
        at(CORNER),
        *[at(A), at(A, hold_s=1), photo, at(A, hold_s=9)],
        *parcel(B, 1),
        *parcel(C, 0),
        at(near(-200, 250)),
        at(BASE),
        (mav.MAV_CMD_NAV_RETURN_TO_LAUNCH, *[0] * 7),
    ]
    assert [item["doJumpId"] for item in items] == list(range(1, len(items) + 1))
    assert plan["mission"]["firmwareType"] == firmware_type
    assert plan["mission"]["plannedHomePosition"] == [BASE[1], BASE[0], 0]
    assert (plan["fileType"], plan["geoFence"]["polygons"]) == ("Plan", [])


def test_a_recall_exports_too_and_lands_at_its_home(drone):
    recall = issue(drone, origin=A)
    last = qgc_plan(recall)["mission"]["items"][-1]
    assert (last["command"], last["params"][4:]) == (mav.MAV_CMD_NAV_LAND, [BASE[1], BASE[0], 0])
    assert [f["properties"]["kind"] for f in geojson(recall)["features"]] == ["path", "home"]


def test_an_unknown_autopilot_is_named(mission):
    with pytest.raises(ValueError, match="ardupilot, px4"):
        qgc_plan(mission, "inav")


def test_geojson_has_the_true_path_and_each_stop(mission):
    mission.refresh_from_db()
    path, *points = json.loads(json.dumps(geojson(mission)))["features"]
    assert list(shape(path["geometry"]).coords) == [BASE, CORNER, A, B, C, near(-200, 250), BASE]
    assert [(f["properties"]["kind"], tuple(f["geometry"]["coordinates"])) for f in points] == [
        ("visit", A),
        ("pickup", B),
        ("dropoff", C),
        ("home", BASE),
    ]
    assert path["properties"]["simulated"] is True
