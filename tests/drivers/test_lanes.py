"""Lanes over HTTP, over MAVLink and in exports."""

import pytest
from pymavlink.dialects.v20 import common as mav

from fleet import missions
from fleet.drivers.http.keys import issue_key
from fleet.drivers.mavlink.tracker import NO_PHOTOS
from fleet.exports import geojson, qgc_plan
from fleet.models import Stop
from scheduling.rounds.flights import read_fleet
from tests.drivers.test_http_driver import PARKED, Companion, photo
from tests.support.autopilot import Autopilot
from tests.support.autopilot_settings import TRIGGERS
from tests.support.flying import await_new_mission, passed
from tests.support.lanes import lane_stop, photos_east_m
from tests.support.sorties import issue, statuses, task_of, visit
from tests.support.world import make_app, make_drone, make_region, near

EVERY_20_M = list(range(100, 301, 20))


@pytest.fixture
def app(db):
    return make_app(make_region())


@pytest.fixture
def drone(app):
    return make_drone(app.region, driver="http", sensors=["camera"])


@pytest.fixture
def companion(drone):
    companion = Companion(issue_key(drone=drone))
    companion.post("telemetry", PARKED | {"understands": ["legs", "lanes"]})
    return companion


@pytest.fixture
def lane(app, drone, companion):
    stop = lane_stop(app, altitudes_m=(50, 58, 50))
    issue(drone, stop, visit(app, near(300, 100)))
    return stop


def send_photo(companion, stop, number, east_m, second=0, **more):
    parts = {"number": number, "position": near(east_m), "altitude_m": 50}
    parts["taken_at"] = f"2030-05-01T12:00:{second:02}Z"
    return companion.client.post(f"/api/v1/drone/stops/{stop.stop_id}/photos/", parts | more)


def test_an_http_drone_is_told_a_lane_only_while_it_understands_them(companion, drone, lane):
    first, second = companion.get().json()["mission"]["stops"]
    assert (first["kind"], first["lane"]["photo_spacing_m"]) == ("lane", 20)
    assert [point["altitude_m"] for point in first["lane"]["points"]] == [50, 58, 50]
    assert second["leg"][0]["at"] == first["lane"]["points"][-1]["at"]
    assert "lane" not in second
    answer = companion.post("telemetry", PARKED | {"understands": ["legs"]})
    assert answer.json()["mission_id"] is None
    drone.refresh_from_db()
    assert not drone.flies_lanes


def test_a_closed_lane_stays_as_the_way_to_the_next_stop(app, companion, drone):
    lane = lane_stop(app, altitudes_m=(50, 58, 50))
    issue(drone, visit(app, near(50)), lane)
    Stop.objects.filter(pk=lane.stop_id).update(state="dropped")
    way_home = companion.get().json()["mission"]["leg_home"]
    assert [point["altitude_m"] for point in way_home] == [60, 60, 50, 58, 50, 60, 60]


def test_a_photo_may_be_repeated_and_its_image_may_follow_the_result(companion, lane):
    assert send_photo(companion, lane, 0, 100).status_code == 204
    companion.tell(lane, "result", {})
    for name in ("first.jpg", "again.jpg"):
        assert send_photo(companion, lane, 0, 100, file=photo(name)).status_code == 204
    stored = task_of(lane).photos.get()
    assert (stored.file.name, stored.height_m, round(stored.heading_deg)) == ("first.jpg", 50, 90)
    assert (statuses(lane), task_of(lane).files.count()) == (["completed"], 1)


def test_a_second_pass_replaces_only_what_it_has_an_image_of(companion, drone, lane):
    for number, east_m in enumerate((100, 120, 140)):
        send_photo(companion, lane, number, east_m, file=photo("old.jpg"))
    again = lane_stop(None, task=task_of(lane))
    issue(drone, again)
    send_photo(companion, again, 0, 101, second=30, file=photo("new.jpg"))
    send_photo(companion, again, 1, 122, second=32)
    assert photos_east_m(task_of(lane)) == [101, 120, 122, 140]
    send_photo(companion, again, 1, 122, second=32, file=photo("new.jpg"))
    send_photo(companion, lane, 0, 100, file=photo("old.jpg"))
    assert photos_east_m(task_of(lane)) == [101, 122, 140]
    assert sorted(file.name for file in task_of(lane).files.all()) == [*["new.jpg"] * 2, "old.jpg"]


@pytest.mark.parametrize(
    "bad", [{"number": -1}, {"position": (0, 0)}, {"altitude_m": "nan"}, {"files": "x"}]
)
def test_a_bad_photo_is_refused(companion, lane, bad):
    answer = send_photo(companion, lane, east_m=100, **{"number": 0} | bad)
    assert answer.status_code == 400
    assert next(iter(bad)) in answer.text
    assert not task_of(lane).photos.exists()


@pytest.mark.parametrize(("north_m", "goes_on"), [(10, True), (200, False)])
def test_a_drone_that_has_left_its_lane_does_not_count_as_on_it(
    app, companion, lane, north_m, goes_on
):
    companion.tell(lane, "start")
    flying = {"position": near(200, north_m), "airborne": True, "understands": ["legs", "lanes"]}
    companion.post("telemetry", flying)
    errands = read_fleet(app.region).flights[0].errands
    assert (errands[0].stop_id == lane.stop_id) == goes_on


@pytest.mark.parametrize("autopilot", ["ardupilot", "px4"])
def test_a_plan_file_fires_by_distance_between_the_lanes_ends(drone, lane, autopilot):
    mission = missions.active_mission(drone)
    items = qgc_plan(mission, autopilot)["mission"]["items"]
    on, off = (n for n, i in enumerate(items) if i["command"] == mav.MAV_CMD_DO_SET_CAM_TRIGG_DIST)
    assert (items[on]["params"][:3], items[off]["params"][:3]) == ([20, 0, 1], [0, 0, 1])
    flown = [item["params"][4:] for item in (items[on - 1], *items[on + 1 : off])]
    assert flown == [[at[1], at[0], up_m] for at, up_m in lane.lane.corners]
    drawn = geojson(mission)["features"][1]
    assert (drawn["geometry"]["type"], drawn["properties"]["kind"]) == ("LineString", "lane")


@pytest.fixture(params=TRIGGERS)
def mapper(request, open_field):
    return open_field(Autopilot(request.param, **TRIGGERS[request.param]), sensors=["camera"])


def test_an_autopilot_gets_lanes_if_its_parameters_show_a_trigger(mapper):
    mapper.wait(lambda: mapper.drone.flies_lanes)
    [name] = TRIGGERS[mapper.autopilot.firmware]
    mapper.autopilot.set_parameter(name, 0)
    mapper.wait(lambda: not mapper.drone.flies_lanes)


def test_the_cameras_feedback_places_each_photo_once_though_some_is_lost(mapper):
    mapper.autopilot.unheard_photos = (3, 4)
    lanes = lane_stop(mapper.app), lane_stop(mapper.app, (300, 30), (100, 30))
    issue(mapper.drone, *lanes)
    mapper.take_off()
    mapper.land()
    assert statuses(*lanes) == ["completed"] * 2
    assert [photos_east_m(task_of(lane)) for lane in lanes] == [EVERY_20_M] * 2
    assert set(task_of(lanes[0]).photos.values_list("height_m", "file")) == {(50, None)}


def test_a_recall_in_a_lane_stops_the_camera_and_keeps_the_photos(mapper):
    lane, autopilot = lane_stop(mapper.app), mapper.autopilot
    issue(mapper.drone, lane)
    mapper.take_off()
    mapper.fly(lambda: passed(mapper, near(200)))
    uploads, taken = autopilot.uploads, len(autopilot.photos)
    issue(mapper.drone, origin=autopilot.position)
    await_new_mission(mapper, uploads)
    mapper.land()
    assert len(autopilot.photos) == taken
    assert photos_east_m(task_of(lane)) == EVERY_20_M[:taken]
    assert statuses(lane) == ["pending"]


def test_a_lane_without_any_feedback_fails(field):
    field.autopilot.unheard_photos = range(100)
    lane = lane_stop(field.app, end_m=(140, 0))
    task_of(lane).app.tasks.update(attempts=2)
    issue(field.drone, lane)
    field.take_off()
    field.land()
    assert (task_of(lane).status, task_of(lane).reason) == ("failed", NO_PHOTOS)
