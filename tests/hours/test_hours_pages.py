"""Setting the hours, and what tenants then read."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from frontend.console.forms.hours import DAYS
from mobius_operations.editing.regions import change_region
from tests.api.calls import Api, wish
from tests.support.simulation import fresh
from tests.support.world import BASE, make_task

HOUR_S = 3600
MONDAY = "on Monday at 08:00 CEST"


@pytest.fixture
def saturday(sim, drone):
    week = ["08:00–18:00"] * 5 + ["", ""]
    change_region(region=sim.region, user=None, time_zone="Europe/Paris", weekly_hours=week)
    sim.clock.advance(5 * 24 * HOUR_S)


def save(console, region, **typed):
    url = f"/operator/regions/{region.pk}/hours/"
    form = console.get(url).context["form"]
    shown = {name: form[name].value() for name in form.fields}
    return console.post(url, shown | {f"initial-{n}": v for n, v in shown.items()} | typed)


def test_hours_are_stored_in_one_spelling_and_can_be_taken_off(console, sim):
    region = sim.region
    save(console, region)
    assert not fresh(region).keeps_hours
    dates = "2026-12-25\r\n\r\n2026-08-01 - 2026-08-15, 2026-12-25"
    save(console, region, monday="8-12, 2pm-6pm", sunday="", closed_dates=dates, daylight="sun")
    assert fresh(region).weekly_hours == ["08:00–12:00, 14:00–18:00", *["00:00–24:00"] * 5, ""]
    assert region.closed_dates == ["2026-08-01 to 2026-08-15", "2026-12-25"]
    save(console, region, **dict.fromkeys(DAYS, "all day"), closed_dates="", daylight="")
    assert not fresh(region).keeps_hours


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"friday": "9-5"}, "Use the 24-hour clock"),
        ({"friday": "8\0-9"}, "not a span of hours"),
        ({"closed_dates": "2026-12-25\n26/12/2026"}, "Line 2: Write a date as"),
        ({"time_zone": "../Paris"}, "Select a valid choice"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_stored(console, sim, typed, words):
    assert words in save(console, sim.region, daylight="sun", **typed).text
    assert not fresh(sim.region).keeps_hours


def test_tenants_read_when_the_fleet_flies_again(saturday, sim, member, app):
    waiting, due = make_task(app), make_task(app, deadline=sim.in_s(24 * HOUR_S))
    for page in ("", "tasks/", "upload/"):
        shown = member.get(f"/apps/{app.pk}/{page}").text
        assert f"The fleet flies again {MONDAY}." in shown
        assert "1 of your tasks has a deadline before that" in shown
    api = Api(app)
    outlooks = {task["id"]: task["outlook"] for task in api.get("tasks/").json()["results"]}
    assert outlooks == {
        waiting.pk: f"The fleet flies again {MONDAY}.",
        due.pk: f"Its deadline falls before the fleet flies again, {MONDAY}.",
    }
    assert api.get().json()["region"]["closure"]["until"] == "2026-06-08T06:00:00Z"
    sim.clock.advance(46 * HOUR_S)
    assert api.get().json()["region"]["closure"] is None
    assert "flies again" not in member.get(f"/apps/{app.pk}/").text


@pytest.mark.parametrize(
    ("earliest", "deadline", "is_warned"),
    [
        ("", "2026-06-08T05:59:00Z", True),
        ("", "2026-06-08T07:00:00Z", False),
        ("2026-06-09T17:00:00Z", "2026-06-10T03:00:00Z", True),  # all in a later night
        ("2026-06-09T15:00:00Z", "2026-06-10T03:00:00Z", False),
    ],
)
def test_previews_warn_of_such_a_deadline(saturday, member, app, earliest, deadline, is_warned):
    def file():
        text = f"id,lon,lat,earliest,deadline\na,{BASE[0]},{BASE[1]},{earliest},{deadline}"
        return SimpleUploadedFile("a.csv", text.encode())

    job = {"features": [wish("a", deadline=deadline, earliest=earliest or None)]}
    for answer in (
        member.post(f"/apps/{app.pk}/upload/", {"file": file()}),
        Api(app).post("imports/preview/", file=file()),
        Api(app).send("POST", "jobs/preview/", job),
    ):
        assert answer.status_code == 200
        assert ("falls before the fleet flies again" in answer.text) == is_warned


def test_a_long_closure_and_one_without_an_end(sim, drone, member, app):
    change_region(region=sim.region, user=None, closed_dates=["2026-06-01 to 2026-08-31"])
    assert "again on Tuesday 1 September at 00:00 UTC" in member.get(f"/apps/{app.pk}/").text
    change_region(region=sim.region, user=None, weekly_hours=[""] * 7)
    assert "not yet known when" in member.get(f"/apps/{app.pk}/").text
