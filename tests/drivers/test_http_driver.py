import json
import uuid
from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from fleet import reports
from fleet.drivers.http import serializers
from fleet.drivers.http.access import DroneThrottle
from fleet.drivers.http.keys import issue_key, revoke_key
from fleet.missions import active_mission
from fleet.models import Drone
from mobius_core import clock
from tenants.keys import create_key
from tests.support.sorties import delivery, issue, statuses, task_of, visit
from tests.support.world import BASE, make_app, make_drone, make_region, near

A, B, C, CORNER = near(500), near(500, 500), near(0, 500), near(600, 250)
PARKED = {"position": BASE, "airborne": False}


class Companion:
    def __init__(self, key):
        self.client = Client(headers={"Authorization": f"Bearer {key}"})

    def get(self):
        return self.client.get("/api/v1/drone/mission/")

    def post(self, route, body=""):
        return self.client.post(f"/api/v1/drone/{route}/", body, "application/json")

    def upload(self, stop, **parts):
        return self.client.post(f"/api/v1/drone/stops/{stop.stop_id}/result/", parts)

    def tell(self, stop, what, body=""):
        return self.post(f"stops/{stop.stop_id}/{what}", body)


@pytest.fixture
def app(db):
    return make_app(make_region())


@pytest.fixture
def drone(app):
    return make_drone(app.region, driver="http")


@pytest.fixture
def companion(drone):
    return Companion(issue_key(drone=drone))


@pytest.fixture
def stop(app, drone):
    stop = visit(app, A)
    issue(drone, stop)
    return stop


def photo(name="roof.jpg", content_type="image/jpeg"):
    return SimpleUploadedFile(name, b"pixels", content_type)


def test_only_the_drones_latest_key_works(app, drone):
    old, new = issue_key(drone=drone), issue_key(drone=drone)
    keys = [new, old, "", create_key(app=app)[1]]
    assert [Companion(key).get().status_code for key in keys] == [200, 401, 401, 401]
    assert Client().get("/api/v1/drone/mission/").status_code == 401
    assert new not in str(Drone.objects.values().get())
    revoke_key(drone=drone)
    assert Companion(new).get().status_code == 401


@pytest.mark.parametrize("change", [{"duty": "retired"}, {"driver": "mavlink"}])
def test_a_key_ends_with_the_drones_use_of_the_driver(companion, change):
    Drone.objects.update(**change)
    assert companion.get().status_code == 401


def test_telemetry_is_stored_and_names_the_mission(drone, companion):
    assert companion.get().json()["mission"] is None
    answer = companion.post("telemetry", PARKED | {"battery": 0.4, "notice": "Lens fogged"})
    assert answer.json()["mission_id"] is None
    mission = issue(drone)
    assert companion.post("telemetry", PARKED).json()["mission_id"] == str(mission.pk)
    drone.refresh_from_db()
    assert (drone.position.coords, drone.notice) == (BASE, "Lens fogged")
    assert drone.battery == pytest.approx(0.4, abs=0.05)


def test_only_a_drone_that_understands_legs_is_told_them_or_keeps_them(app, drone, companion):
    companion.post("telemetry", PARKED | {"understands": ["legs", "something newer"]})
    issue(drone, replace(visit(app, A), altitudes_m=(70, 80), leave_at=clock.now()))
    mission = companion.get().json()["mission"]
    leg = mission["stops"][0]["leg"]
    assert [(p["altitude_m"], bool(p["leave_at"])) for p in leg] == [(70, True), (80, False)]
    assert mission["leg_home"][-1]["at"] == mission["home"]

    assert companion.post("telemetry", PARKED).json()["mission_id"] is None
    issue(drone, visit(app, A))
    mission = companion.get().json()["mission"]
    assert "leg_home" not in mission and "leg" not in mission["stops"][0]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("position", [10, 91]),
        ("position", [0, 0]),
        ("position", [1]),
        ("position", ["nan", 1]),
        ("battery", 55),
        ("battery", True),
        ("altitude_m", "inf"),
        ("airborne", None),
        ("notice", "a\0b"),
    ],
)
def test_bad_telemetry_is_refused_by_name(drone, companion, field, value):
    answer = companion.post("telemetry", PARKED | {field: value})
    assert (answer.status_code, field in answer.text) == (400, True)
    assert Drone.objects.get().reported_at is None


def test_the_mission_keeps_the_way_through_a_closed_stop(app, drone, companion):
    done, ahead, closed = visit(app, near(100)), visit(app, A), visit(app, B, via=[CORNER])
    pickup, dropoff = delivery(app, C, near(0, 200))
    issue(drone, done, ahead, closed, pickup, dropoff)
    for stop in (done, closed):
        reports.report_done(drone=drone, stop_id=stop.stop_id, result={})
    mission = companion.get().json()["mission"]
    assert (mission["origin"], mission["home"]) == (list(near(100)), list(BASE))
    assert [(stop["id"], stop["via"], stop["parcel"]) for stop in mission["stops"]] == [
        (str(ahead.stop_id), [], None),
        (str(pickup.stop_id), [list(CORNER), list(B)], pickup.task_id),
        (str(dropoff.stop_id), [], pickup.task_id),
    ]


def test_a_repeated_result_counts_once(app, companion, stop):
    assert companion.tell(stop, "start").json() == {"wanted": True}
    answers = [companion.upload(stop, result='{"pm": 7}', files=[photo()]) for _ in range(2)]
    assert [answer.json()["recorded"] for answer in answers] == [True, False]
    assert companion.tell(stop, "start").json() == {"wanted": False}
    (file,) = task_of(stop).files.all()
    assert (file.name, file.content.read()) == ("roof.jpg", b"pixels")
    assert (task_of(stop).result, task_of(stop).simulated) == ({"pm": 7}, False)
    assert app.events.filter(type="task.completed").count() == 1


@pytest.mark.parametrize("body", ["", {}, {"result": {"name": "Åsa 🚁"}}])
def test_a_result_needs_no_files(companion, stop, body):
    assert companion.tell(stop, "result", body).json() == {"recorded": True}
    assert task_of(stop).result == (body["result"] if body else {})


def test_a_failure_puts_the_task_back(companion, stop):
    answers = [companion.tell(stop, "failure", {"reason": "fog"}) for _ in range(2)]
    assert [answer.json()["recorded"] for answer in answers] == [True, False]
    assert (statuses(stop), task_of(stop).attempts) == (["pending"], 1)


@pytest.mark.parametrize(
    "text",
    [
        '{"a": NaN}',
        '{"a": 1e999}',
        '{"a": ["\\u0000"]}',
        '{"\\u0000": 1}',
        '{"a": "\\ud800"}',
        "[1]",
        "{",
        '{"a":' * 17 + "1" + "}" * 17,
        "[" * 50_000 + "]" * 50_000,
        json.dumps({"a": "x" * 70_000}),
    ],
    ids=lambda text: text[:12],
)
def test_a_result_that_cannot_be_stored_is_refused_in_both_forms(companion, stop, text):
    as_json = companion.tell(stop, "result", f'{{"result": {text}}}')
    as_part = companion.upload(stop, result=text, files=[photo()])
    assert (as_json.status_code, as_part.status_code) == (400, 400)
    assert "result" in as_part.text
    assert (statuses(stop), task_of(stop).files.count()) == (["scheduled"], 0)


def test_data_in_the_wrong_place_is_not_silently_dropped(companion, stop):
    for answer in (companion.tell(stop, "result", {"pm": 7}), companion.upload(stop, pm=photo())):
        assert (answer.status_code, "pm" in answer.text) == (400, True)
    assert statuses(stop) == ["scheduled"]


def test_files_have_limits(companion, stop, monkeypatch):
    for count in (21, 101):
        assert companion.upload(stop, files=[photo() for _ in range(count)]).status_code == 400
    monkeypatch.setattr(serializers, "MAX_FILES_BYTES", 10)
    assert companion.upload(stop, files=[photo(), photo()]).status_code == 400
    assert statuses(stop) == ["scheduled"]


def test_a_files_name_and_type_are_made_plain(companion, stop):
    companion.upload(stop, files=[photo("..\\..\\roof.jpg", "not\0a type")])
    file = task_of(stop).files.get()
    assert (file.name, file.content_type) == ("roof.jpg", "application/octet-stream")


def test_a_drone_cannot_speak_for_another(app, drone, stop):
    other = Companion(issue_key(drone=make_drone(app.region, driver="http")))
    answers = [other.tell(stop, "start"), other.tell(stop, "result", {})]
    answers += [other.tell(stop, "failure", {"reason": "fog"})]
    answers += [other.post(f"missions/{active_mission(drone).pk}/off-course")]
    answers += [other.post(f"stops/{uuid.uuid4()}/start")]
    assert [answer.status_code for answer in answers] == [404] * 5
    assert statuses(stop) == ["scheduled"]


def test_off_course_gives_back_only_the_mission_that_it_names(drone, companion):
    old, new = issue(drone), issue(drone)
    assert companion.post(f"missions/{old.pk}/off-course").status_code == 204
    assert active_mission(drone) == new
    companion.post(f"missions/{new.pk}/off-course")
    assert active_mission(drone) is None


def test_a_drone_that_floods_is_told_when_to_return(companion, monkeypatch):
    monkeypatch.setattr(DroneThrottle, "per_minute", 2)
    *_, third = (companion.get() for _ in range(3))
    assert (third.status_code, int(third["Retry-After"]) > 0) == (429, True)
