"""Pages show and take the region's time. The API's times keep their meaning."""

import json
from datetime import UTC, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.api.calls import Api
from tests.support.simulation import fresh
from tests.support.world import BASE, box, make_task

LON, LAT = BASE
PLACE = {"longitude": LON, "latitude": LAT, "service_s": 0, "priority": 1}


@pytest.fixture(autouse=True)
def in_paris(sim):
    sim.region.time_zone = "Europe/Paris"
    sim.region.save()


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def table(deadline, heading="deadline"):
    return SimpleUploadedFile("a.csv", f"id,lat,lon,{heading}\na,{LAT},{LON},{deadline}".encode())


def test_a_tasks_page_shows_and_takes_local_time(member, app):
    task = make_task(app, deadline=utc("2026-06-02T10:00"))
    url = f"/apps/{app.pk}/tasks/{task.pk}/"
    shown = member.get(url).text
    for words in ("2 Jun 2026, 12:00 CEST", "Deadline (Europe/Paris)", "2026-06-02T12:00:00"):
        assert words in shown
    member.post(url, PLACE | {"deadline": "2026-12-02T12:00"})
    assert fresh(task).deadline == utc("2026-12-02T11:00")
    assert Api(app).get(f"tasks/{task.pk}/").json()["deadline"] == "2026-12-02T11:00:00Z"


def test_times_that_the_clocks_skip_or_repeat(member, app):
    task = make_task(app, deadline=utc("2026-10-25T01:30"))  # the second 02:30 of that night
    url = f"/apps/{app.pk}/tasks/{task.pk}/"
    assert "02:30 CET" in member.get(url).text
    assert member.post(url, PLACE | {"deadline": "2026-10-25T02:30"}).status_code == 302
    assert fresh(task).deadline == utc("2026-10-25T01:30")
    member.post(url, PLACE | {"deadline": "2026-10-25T02:45"})
    assert fresh(task).deadline == utc("2026-10-25T00:45")
    assert "skip 02:30" in member.post(url, PLACE | {"deadline": "2027-03-28T02:30"}).text


@pytest.mark.parametrize(
    ("cell", "heading", "options", "hour"),
    [
        ("2026-06-02 12:00", "deadline", {}, 10),
        ("2026-06-02 12:00Z", "deadline", {}, 12),
        ("2026-06-02 12:00", "deadline (UTC)", {}, 12),
        ("2026-06-02 12:00", "deadline", {"timezone": "Europe/London"}, 11),
        ("", "deadline", {"default_deadline": "2026-06-02T12:00"}, 10),
    ],
)
def test_a_file_sent_by_browser_is_local_unless_it_says_otherwise(
    member, app, cell, heading, options, hour
):
    member.post(
        f"/apps/{app.pk}/upload/", {"file": table(cell, heading), "action": "add"} | options
    )
    assert app.tasks.get().deadline.hour == hour


def test_the_api_still_reads_a_file_in_utc(member, app):
    url = f"/apps/{app.pk}/upload/"
    assert "read as Europe/Paris" in member.post(url, {"file": table("2026-06-02 12:00")}).text
    member.post(url, {"file": table("2026-06-02 12:00"), "action": "add"})
    answer = Api(app).post("imports/", file=table("2026-06-02 12:00")).json()
    assert "read as UTC" in answer["warnings"][0]
    assert app.tasks.get().deadline.hour == 12


def test_the_console_shows_and_takes_local_time(console, sim):
    root, area = f"/operator/regions/{sim.region.pk}/", box(500, 500, 600, 600).json
    zone = {"name": "Fair", "area": area, "margin_m": 20, "ends_at": "2026-06-02T09:00"}
    console.post(root + "zones/new/", zone)
    stored = sim.region.zones.get()
    assert stored.ends_at == utc("2026-06-02T07:00")
    assert 'value="2026-06-02T09:00"' in console.get(f"{root}zones/{stored.pk}/").text
    sim.plan()
    for page in (root, root + "rounds/", root + "rounds/1/", root + "zones/", "/operator/changes/"):
        shown = console.get(page).text
        assert " CEST" in shown, page
        assert " UTC" not in shown, page

    feature = {"type": "Feature", "geometry": json.loads(area)}
    feature["properties"] = {"name": "Show", "valid_to": "2026-06-03 18:00"}
    file = SimpleUploadedFile("zones.geojson", json.dumps(feature).encode())
    assert "3 Jun 2026, 18:00 CEST" in console.post(root + "zones/upload/", {"file": file}).text
