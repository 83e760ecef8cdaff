import json
from uuid import uuid4

import pytest

from scheduling.jobs.calendars import calendar_of
from scheduling.reactions import reaction_of
from tests.support.world import make_job, make_task, make_user, near


@pytest.fixture(autouse=True)
def _signed_in(client, app):
    client.force_login(make_user(app.tenant))


@pytest.fixture
def order(client, app):
    drawn = json.dumps({"type": "MultiPoint", "coordinates": [near(100), near(200)]})
    form = {"action": "job", "shape": drawn, "token": uuid4(), "at": "08:00"}

    def press(**values):
        headers = {"Accept": "application/json"}
        return client.post(f"/apps/{app.pk}/upload/", form | values, headers=headers).json()

    return press


def test_a_drawing_is_ordered_once_however_often_the_button_is_pressed(order, app):
    pages = {order()["next"] for _ in range(2)}
    job = app.jobs.get()
    assert (pages, job.tasks.count()) == ({f"/apps/{app.pk}/jobs/{job.pk}/"}, 2)
    assert (job.name, calendar_of(job)) == ("Places on the map", None)
    assert order(job_name="Another")["next"] not in pages


def test_an_order_can_wait_for_its_calendar(order, app):
    assert "Tick the days" in order(waits="on")["preview"]
    assert not app.jobs.exists()
    order(days=["monday"], due_by="17:00", waits="on")
    windows = {f"{t.earliest:%a %H:%M} to {t.deadline:%H:%M}" for t in app.tasks.all()}
    assert windows == {"Mon 08:00 to 17:00"}


def test_a_run_is_cancelled_with_or_without_its_calendar(client, app):
    page = f"/apps/{app.pk}/jobs/{(job := make_job(app, name='<b>')).pk}/"
    assert "Choose at least one day" in client.post(page + "calendar/", {"at": "08:00"}).text
    client.post(page + "calendar/", {"days": ["friday", "monday"], "at": "22:00", "due_by": "6:00"})
    shown = client.post(page + "cancel/", {"keep_calendar": ""}, follow=True).text
    assert "Mondays and Fridays at 22:00, due by 06:00 the next day" in shown
    assert "2 cancelled" in shown and "<b>" not in shown
    client.post(page + "cancel/")
    assert calendar_of(job) is None


def test_the_reaction_page_says_what_becomes_of_deadlines(client, app):
    make_task(app, deadline="2040-01-01T00:00Z")
    make_job(app, deadline="2040-01-01T00:00Z")
    page = client.get(address := f"/apps/{app.pk}/reaction/")
    assert "1 of this app's tasks has a deadline" in page.text
    assert page.context["form"]["deadlines"].value() == "drop"
    client.post(address, {"kind": "repeat", "minutes": 30, "deadlines": "drop"})
    assert reaction_of(app)["deadlines"] == "drop"
    client.post(address, {"kind": "once", "deadlines": "drop"})
    assert reaction_of(app)["kind"] == "once"
