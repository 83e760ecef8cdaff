import csv
import io
import json
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from scheduling.models import Account
from scheduling.tasks import exports
from tenants import events
from tests.api.calls import complete, open_keys, wish
from tests.support.lanes import make_lane
from tests.support.world import make_task, near


def table(*rows):
    return SimpleUploadedFile("places.csv", "\n".join(["id,lat,lon", *rows]).encode())


def row(key, east_m=100):
    lon, lat = near(east_m, 0)
    return f"{key},{lat},{lon}"


def test_an_app_has_its_counts_and_share(app, api):
    make_task(app)
    complete(app, make_task(app).key)
    Account.across_tenants.create(app=app, fleet_share=0.25)
    shown = api.get().json()
    assert (shown["counts"]["pending"], shown["counts"]["completed"]) == (1, 1)
    assert (shown["share"], shown["last_seq"]) == (0.25, 1)
    assert [each["id"] for each in api.get("/api/v1/apps/").json()["results"]] == [str(app.pk)]


def test_a_map_that_was_read_can_be_sent_back_without_repeating_work(app, api):
    features = [wish("a", floor=2), wish("b")]
    assert api.send("PUT", "interest-map/", {"features": features}).json()["added"] == 2
    read = json.loads(api.get("interest-map/").getvalue())
    assert read["features"][0]["properties"]["floor"] == 2
    complete(app, "a")
    change = api.send("PUT", f"interest-map/?seen={read['seq']}", read).json()
    assert (change["unchanged"], change["already_completed"]) == (1, ["a"])
    assert api.send("PATCH", "interest-map/", {"cancel": ["b"]}).json()["cancelled"] == 1


def test_a_map_may_be_larger_than_a_form(api, settings):
    features = [wish(number, note="x" * 15_000) for number in range(200)]
    assert len(json.dumps(features)) > settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    assert api.send("PUT", "interest-map/", {"features": features}).json()["added"] == 200


def test_a_refusal_lists_the_features_and_fields(api):
    features = [wish("a"), wish("100%s", service_s="long"), wish("c", deadline="soon")]
    answer = api.send("PATCH", "interest-map/", {"features": features})
    problems = answer.json()["error"]["problems"]
    assert (answer.status_code, answer.json()["error"]["code"]) == (400, "invalid")
    assert [(p["feature"], p["key"], p["field"]) for p in problems] == [
        (1, "100%s", "service_s"),
        (2, "c", "deadline"),
    ]


@pytest.mark.parametrize(
    ("method", "body", "code"),
    [
        ("PUT", "", "invalid"),
        ("PUT", {}, "invalid"),
        ("PUT", [], "invalid"),
        ("PUT", wish("a"), "invalid"),
        ("PUT", {"type": "FeatureCollection", "features": [], "seen": 3}, "invalid"),
        ("PATCH", {"cancle": ["old"]}, "invalid"),
        ("PATCH", {"\ud800": 1}, "invalid"),
        ("PATCH", "{", "malformed"),
        ("PATCH", b"\xff", "malformed"),
        ("PATCH", '{"features": NaN}', "malformed"),
        pytest.param("PATCH", "[" * 100_000, "malformed", id="deep"),
        pytest.param("PATCH", "[" + "{}," * 1_500_000 + "0]", "too_large", id="swelling"),
    ],
)
def test_a_bad_body_never_empties_the_map(app, api, method, body, code):
    make_task(app, key="old")
    assert api.send(method, "interest-map/", body).json()["error"]["code"] == code
    assert open_keys(app) == ["old"]


def test_a_file_is_previewed_then_added_or_replaces_the_map(app, api):
    preview = api.post("/api/v1/imports/preview/", file=table("far,10,20", "none,,")).json()
    assert preview["features"][0]["geometry"]["coordinates"] == [20, 10]
    assert (len(preview["warnings"]), preview["mapping"]["latitude"]) == (1, "lat")
    assert open_keys(app) == []
    assert api.post("imports/", file=table(row("a"))).json()["added"] == 1
    assert api.post("imports/", file=table(row("b")), mode="replace").json()["cancelled"] == 1
    assert open_keys(app) == ["b"]


def test_a_mapping_names_the_columns(api):
    file = SimpleUploadedFile("t.csv", b"p,q\n10.5,20.5\n")
    mapping = json.dumps({"latitude": "q", "longitude": "p"})
    preview = api.post("/api/v1/imports/preview/", file=file, mapping=mapping).json()
    assert preview["features"][0]["geometry"]["coordinates"] == [10.5, 20.5]


@pytest.mark.parametrize(
    ("rows", "field"), [([], "file"), (["a,north,east"], "file"), ([row("a"), "b,1,2"], "geometry")]
)
def test_a_bad_file_stores_nothing(app, api, rows, field):
    make_task(app, key="old")
    answer = api.post("imports/", file=table(*rows), mode="replace")
    assert (answer.status_code, answer.json()["error"]["problems"][0]["field"]) == (400, field)
    assert open_keys(app) == ["old"]


def test_pages_skip_nothing_when_tasks_leave_the_filter(app, api):
    for key in "abcde":
        make_task(app, key=key)
    keys, page = [], {"next": "tasks/?status=pending&limit=2"}
    while page["next"]:
        page = api.get(page["next"]).json()
        keys += [task["key"] for task in page["results"]]
        complete(app, keys[-1])
    assert keys == list("abcde")


def test_tasks_are_filtered(app, api, time):
    make_task(app, near(0, 0), key="early")
    make_task(app, near(0, 0), key="done", status="scheduled")
    time.advance(3600)
    make_task(app, near(900, 0), key="east", status="scheduled")
    complete(app, "done")
    between = (time.now() - timedelta(minutes=1)).isoformat()
    assert api.keys(status="pending,completed") == ["early", "done"]
    assert api.keys(status=["pending", "scheduled"]) == ["early", "east"]
    assert (api.keys(since=between), api.keys(until=between)) == (["done", "east"], ["early"])
    assert len(api.get(f"tasks/?since={between}").json()["results"]) == 2
    assert api.keys(bbox=",".join(map(str, (*near(500, -9), *near(999, 9))))) == ["east"]
    assert api.keys(key="east") == ["east"]


@pytest.mark.parametrize(
    "query",
    ["status=done", "bbox=1,2,3", "bbox=nan,0,1,1", "since=2030-01-01", "limit=0", "key=%00"],
)
def test_a_bad_filter_is_named(api, query):
    [problem] = api.get(f"tasks/?{query}").json()["error"]["problems"]
    assert problem["field"] == query.partition("=")[0]


def test_a_task_says_when_or_why_not(app, api, time):
    Account.across_tenants.create(app=app, fleet_share=0.25)
    make_task(app, reason="not_selected")
    make_task(app, reason="too_heavy")
    make_task(app, status="scheduled", eta=time.now() + timedelta(minutes=3))
    assert [task["outlook"] for task in api.get("tasks/").json()["results"]] == [
        "The fleet is busy flying or charging. This app's share is 25%.",
        "It is too heavy for every drone.",
        "Expected in 3 min.",
    ]


def test_cancelling_may_be_repeated_but_not_once_a_drone_has_begun(app, api):
    waiting, begun = make_task(app), make_task(app, status="in_progress")
    for _ in range(2):
        assert api.post(f"tasks/{waiting.pk}/cancel/").json()["status"] == "cancelled"
    assert api.post(f"tasks/{begun.pk}/cancel/").status_code == 409
    assert app.events.count() == 1


def test_events_are_paged_after_a_seq(app, api):
    events.append(app.pk, [("task.scheduled", {"n": 1}), *[("round.planned", {})] * 3])
    first = api.get("events/", after=1, limit=2).json()
    last = api.get(first["next"]).json()
    assert [event["seq"] for event in first["results"] + last["results"]] == [2, 3, 4]
    assert last["next"] is None
    assert [e["data"] for e in api.get("events/", type="task.scheduled").json()["results"]] == [
        {"n": 1}
    ]


def test_a_reaction_that_was_read_can_be_sent_back(api):
    saved = api.send("PUT", "reaction/", {"kind": "repeat", "minutes": 5}).json()
    assert api.send("PUT", "reaction/", saved).json() == api.get("reaction/").json() == saved
    assert saved["minutes"] == 5
    assert api.send("PUT", "reaction/", {"kind": "once", "app": 1}).status_code == 400


def exported_rows(api, **query):
    text = api.get("export.csv", **query).getvalue().decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def test_a_csv_export_holds_no_formula(app, api):
    own = {"a": "@x", "b": " +1", "c": "\t=1", "d": "x;=1", "=e": -2}
    make_task(app, key="=1+1", properties=own)
    make_task(app)
    complete(app, "=1+1", wind={"speed": -3.5})
    [cells] = exported_rows(api, status="completed")
    assert (cells["key"], cells["result.wind.speed"]) == ("'=1+1", "-3.5")
    assert [cells[f"properties.{name}"] for name in own] == ["'@x", "' +1", "'\t=1", "x;=1", "-2"]
    assert b'"x;=1"' in api.get("export.csv").getvalue()


def test_a_csv_export_has_a_lanes_end(app, api):
    make_lane(app, end_m=(300, 40))
    make_task(app)
    lane, point = ((row["end_longitude"], row["end_latitude"]) for row in exported_rows(api))
    assert (tuple(map(float, lane)), point) == (near(300, 40), ("", ""))


def test_fields_past_the_last_column_are_kept(app, api, monkeypatch):
    monkeypatch.setattr(exports, "MAX_OWN_COLUMNS", 1)
    make_task(app, properties={"a": 1, "b": 2})
    assert json.loads(exported_rows(api)[0]["other"]) == {"properties.b": 2}


def test_a_geojson_export_has_results_as_fields(app, api):
    complete(app, make_task(app, near(5, 5), key="=1+1").key, pm=7)
    [feature] = json.loads(api.get("export.geojson").getvalue())["features"]
    assert (feature["id"], feature["properties"]["result.pm"]) == ("=1+1", 7)
    assert feature["geometry"]["coordinates"] == list(near(5, 5))
