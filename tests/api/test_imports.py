"""What an app's region, past tasks and earlier choices mean for a file."""

import json

from django.core.files.uploadedfile import SimpleUploadedFile

from fleet.models import NoFlyZone
from scheduling.tasks import imports
from scheduling.uploads import read_tasks
from tests.api.calls import complete, open_keys
from tests.support.world import BASE, box, make_drone, make_task, near

LON, LAT = BASE


def file(*lines):
    return SimpleUploadedFile("places.csv", "\n".join(lines).encode())


def test_places_that_miss_the_region_get_an_offer_that_works(app, api):
    lines = ("id,lat,lon", f"a,{LAT},{-LON}")
    preview = api.post("imports/preview/", file=file(*lines)).json()
    assert (preview["outside"], preview["fates"]["id"]) == (["a"], "Key")
    problems = api.post("imports/", file=file(*lines)).json()["error"]["problems"]
    assert "hemispheres=W" in problems[1]["message"]
    assert api.post("imports/", file=file(*lines), **preview["offers"][0]["options"]).json()[
        "added"
    ]
    preview = api.post("imports/preview/", file=file(*lines)).json()
    assert (preview["outside"], preview["remembered"]) == ([], {"hemispheres": "W"})
    assert api.post("imports/preview/", file=file(*lines), forget=True).json()["outside"] == ["a"]


def test_completed_rows_are_flown_again_unless_skipped(app, api):
    lines = ("id,lat,lon", f"a,{LAT},{LON}", f"b,{LAT},{LON}")
    api.post("imports/", file=file(*lines), defaults=json.dumps({"sensors": ["camera"]}))
    assert app.tasks.get(key="a").sensors == ["camera"]
    complete(app, "a")
    assert api.post("imports/preview/", file=file(*lines)).json()["already_completed"] == ["a"]
    answer = api.post("imports/", file=file(*lines), skip_completed=True).json()
    assert (answer["added"], answer["already_completed"]) == (0, ["a"])
    assert api.post("imports/", file=file(*lines)).json()["added"] == 1


def test_a_row_that_is_stored_under_its_former_key_is_not_added_twice(app, api, monkeypatch):
    monkeypatch.setattr(imports.interest_map, "FEW_KEYS", 1)
    lines = ("Roof ID,lat,lon", f"T1,{LAT},{LON}", f"T2,{LAT},{LON}")
    former = read_tasks(file(*lines).read(), "a.csv").former_keys["T1"]
    make_task(app, key=former)
    assert api.post("imports/", file=file(*lines)).json()["added"] == 1
    assert set(open_keys(app)) == {former, "T2"}


def test_the_preview_says_what_cannot_be_flown_and_why(app, api, kernels):
    make_drone(app.region, endurance_s=600, sensors=["Camera"])
    NoFlyZone.objects.create(region=app.region, name="Yard", area=box(400, -100, 600, 100))
    rows = {
        "fine": (100, "CAMERA,,"),
        "next year": (100, ",2099-01-01,2099-01-02"),
        "out_of_range": (3900, ",,"),
        "in_no_fly_zone": (500, ",,"),
        "no_sensor": (100, "lidar,,"),
        "window_missed": (100, ",,2020-01-01"),
    }
    lines = (f"{key},{near(east)[1]},{near(east)[0]},{rest}" for key, (east, rest) in rows.items())
    table = file("id,lat,lon,sensors,earliest,deadline", *lines)
    preview = api.post("imports/preview/", file=table).json()
    assert preview["cannot_be_flown"] == {reason: reason for reason in list(rows)[2:]}
    assert not app.tasks.exists()


def test_only_the_latest_choices_are_kept(app, api, monkeypatch):
    monkeypatch.setattr(imports, "MOST_REMEMBERED", 1)
    for header, zone in (("a", "Asia/Tokyo"), ("b", "Europe/Paris")):
        api.post("imports/", file=file(f"{header},lat,lon", f"1,{LAT},{LON}"), timezone=zone)
    assert app.file_choices.get().options == {"timezone": "Europe/Paris"}


def test_tasks_are_found_by_their_text(app, api):
    make_task(app, key="a", properties={"site": {"names": ["Mill roof"]}, "floor": 31})
    make_task(app, key="b")
    for words in ("mill", "31"):
        assert [task["key"] for task in api.get(f"tasks/?q={words}").json()["results"]] == ["a"]
