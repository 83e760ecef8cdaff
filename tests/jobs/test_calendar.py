import random
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from datetime import time as wall
from zoneinfo import ZoneInfo

import pytest

from fleet.models import Region
from scheduling.background import tend_jobs
from scheduling.jobs import runs
from scheduling.jobs.calendars import set_calendar
from scheduling.jobs.changing import add_tasks, cancel_job
from scheduling.jobs.recurrence import Recurrence
from scheduling.tasks.interest_map import writing
from scheduling.tasks.validation import read_features
from tenants.background import send_mail
from tenants.models import Tenant
from tests.api.calls import wish
from tests.jobs.steps import end, events_of, together
from tests.support.world import box, make_app, make_job, make_tenant, make_user, near

pytestmark = pytest.mark.usefixtures("time")  # Wednesday 1 May 2030, 08:00 in New York

NEW_YORK = ZoneInfo("America/New_York")
MONDAYS = {"days": ["monday"], "at": "08:00", "due_by": "17:00"}
MONDAY = datetime(2030, 5, 6, 8, tzinfo=NEW_YORK)
WEEK = timedelta(weeks=1)


@pytest.fixture(autouse=True)
def _in_new_york(app):
    Region.objects.update(time_zone=NEW_YORK.key)


@pytest.fixture
def order(api, app):
    def place(calendar=MONDAYS, features=None, **members):
        body = {"name": "Roofs", "features": features or [wish("a"), wish("b", 900)]}
        answer = api.send("POST", "jobs/", body | {"calendar": calendar} | members)
        assert answer.status_code == 201, answer.json()
        return app.jobs.get(pk=answer.json()["id"])

    return place


@pytest.fixture
def go_to(time, app):
    """Lets the worker look twice at that moment. Gives the number of runs."""

    def go(moment):
        time.advance((moment.astimezone(UTC) - time.now()).total_seconds())
        tend_jobs()
        tend_jobs()
        return app.jobs.count()

    return go


def told(api, job):
    return api.get(f"jobs/{job.pk}/").json()["calendar"]


def test_each_monday_asks_for_every_task_again_with_that_days_times(api, app, order, go_to):
    features = [wish("a", deadline="2030-05-02T00:00:00Z", floor=2, service_s=7), wish("b")]
    first = order(features=features)
    assert told(api, first)["next_run_at"] == "2030-05-06T12:00:00Z"
    end(first, a="expired", b="completed")

    assert go_to(MONDAY - timedelta(seconds=1)) == 1
    assert go_to(MONDAY) == 2
    second = first.runs.last()
    again = second.tasks.get(key="a")
    assert (again.earliest, again.deadline) == (MONDAY, MONDAY.replace(hour=17))
    assert (again.properties, again.service_s, second.tasks.count()) == ({"floor": 2}, 7, 2)
    assert events_of(app, "job.started") == [{"job": second.pk, "name": "Roofs", "run": 2}]
    assert told(api, first)["next_run_at"] == "2030-05-13T12:00:00Z"
    assert len(api.get("jobs/", series=first.series).json()["results"]) == 2


def test_the_first_run_can_wait_for_the_calendar(order, go_to):
    first = order(start="calendar")
    assert {task.earliest for task in first.tasks.all()} == {MONDAY}
    assert (go_to(MONDAY), go_to(MONDAY + WEEK)) == (1, 2)


def test_an_unfinished_run_is_replaced_even_at_the_quota(app, order, go_to):
    first = order()
    Tenant.objects.update(max_open_tasks=2)
    assert go_to(MONDAY) == 2
    assert [run.status for run in first.runs] == ["cancelled", "open"]
    assert [data["job"] for data in events_of(app, "job.finished")] == [first.pk]


def test_or_the_new_run_is_skipped_and_that_is_told(api, app, order, go_to, mailoutbox):
    make_user(app.tenant)
    first = order(MONDAYS | {"if_unfinished": "skip"})
    assert go_to(MONDAY) == 1
    assert "6 May 2030, 08:00 EDT was skipped" in told(api, first)["note"]
    assert [data["reason"] for data in events_of(app, "job.skipped")] == ["unfinished"]
    send_mail()
    assert "“Roofs” was skipped, as the last is unfinished" in mailoutbox[0].subject
    end(first, a="completed", b="completed")
    assert (go_to(MONDAY + timedelta(hours=1)), go_to(MONDAY + WEEK)) == (1, 2)
    assert told(api, first)["note"] == ""


def test_after_an_outage_only_a_run_that_is_not_overdue_is_made_up_for(app, order, go_to):
    first = order()
    assert go_to(MONDAY + 3 * WEEK + timedelta(hours=2)) == 2
    assert first.runs.last().tasks.first().earliest == MONDAY + 3 * WEEK
    assert go_to(MONDAY + 4 * WEEK + timedelta(hours=10)) == 2
    skipped = [(data["reason"], data["at"][:10]) for data in events_of(app, "job.skipped")]
    assert skipped == [("missed", "2030-05-06"), ("missed", "2030-06-03")]


def test_a_full_quota_is_told_and_tried_again(api, order, go_to):
    first = order()
    Tenant.objects.update(max_open_tasks=1)
    end(first, a="completed")
    assert (go_to(MONDAY), first.runs.get().status) == (1, "open")
    assert "quota" in told(api, first)["note"]
    Tenant.objects.update(max_open_tasks=2)
    assert go_to(MONDAY + runs.RETRY_AFTER) == 2


def test_a_worker_that_dies_at_the_last_step_leaves_nothing(app, order, go_to, monkeypatch):
    first = order()
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Recurrence, "first_after", lambda *_: exit())
        go_to(MONDAY)
    assert (app.tasks.count(), app.events.count(), first.runs.get().status) == (2, 0, "open")
    assert go_to(MONDAY + runs.RETRY_AFTER) == 2


def test_workers_that_all_think_it_theirs_start_one_run(transactional_db, app, order, time):
    order()
    time.advance((MONDAY - time.now()).total_seconds())
    calendar = app.calendars.get()
    together(*[lambda: runs._run(calendar)] * 4)  # as if each one's claim had run out
    assert (app.jobs.count(), len(events_of(app, "job.started"))) == (2, 1)


def test_a_tenant_that_is_writing_holds_up_no_worker(transactional_db, app, order, time):
    busy, other = order(), make_job(make_app(app.region, make_tenant()))
    set_calendar(job=other, recurrence=Recurrence.read(MONDAYS))
    cancelled = make_job(app, ["a"])
    cancelled.tasks.update(status="in_progress")
    cancel_job(job=cancelled)
    cancelled.tasks.update(status="pending")
    time.advance((MONDAY - time.now()).total_seconds())

    with ThreadPoolExecutor() as worker, writing(app):
        worker.submit(together, tend_jobs).result(timeout=60)
    assert (busy.runs.count(), other.runs.count()) == (1, 2)
    tend_jobs()
    assert (busy.runs.count(), cancelled.tasks.get().status) == (2, "cancelled")


@pytest.mark.parametrize(
    ("day", "at", "start"),
    [
        (date(2030, 11, 3), "01:30", "05:30"),  # comes twice
        (date(2031, 3, 9), "02:30", "07:30"),  # never comes
        (date(2031, 3, 9), "08:00", "12:00"),
    ],
)
def test_the_night_on_which_the_clocks_change_has_one_run(app, order, go_to, day, at, start):
    midnight = datetime.combine(day, wall(4), UTC)
    go_to(midnight)
    order({"days": ["sunday"], "at": at})
    for step in range(24):
        go_to(midnight + timedelta(minutes=30 * step))
    assert [f"{job.created_at:%H:%M}" for job in app.jobs.filter(run__gt=1)] == [start]


@pytest.mark.parametrize(
    "zone", ["Europe/London", "Australia/Lord_Howe", "America/Santiago", "America/Nuuk"]
)
def test_a_year_of_slots_has_each_chosen_day_once(zone):
    chance, zone = random.Random(zone), ZoneInfo(zone)
    for at in (wall(0), wall(1, 30), wall(2, 15), wall(23, 30)):
        days = sorted({5, 6, chance.randrange(7)})
        recurrence = Recurrence(days, at, wall(chance.randrange(4), 30))
        slots = [recurrence.first_after(datetime(2030, 1, 1, tzinfo=UTC), zone)]
        while slots[-1].day.year < 2031:
            slots.append(recurrence.first_after(slots[-1].start, zone))
            assert recurrence.last_by(slots[-1].start, zone) == slots[-1]
            assert recurrence.last_by(slots[-1].start - timedelta(seconds=1), zone) == slots[-2]
        year = [slots[0].day + timedelta(days=n) for n in range(360)]
        chosen = [day for day in year if day.weekday() in days]
        assert [slot.day for slot in slots[: len(chosen)]] == chosen
        assert all(slot.due > slot.start for slot in slots)
        assert sum(slot.start.astimezone(zone).time() != at for slot in slots) <= 1


def test_it_follows_the_region_into_another_zone(order, go_to):
    order()
    Region.objects.update(time_zone="America/Chicago")
    assert (go_to(MONDAY), go_to(MONDAY + timedelta(hours=1))) == (1, 2)
    Region.objects.update(time_zone="America/Denver")
    assert go_to(MONDAY + timedelta(hours=2)) == 2


def test_cancelling_stops_the_calendar_unless_it_is_to_be_kept(api, order, go_to):
    first = order()
    kept = api.send("POST", f"jobs/{first.pk}/cancel/", {"keep_calendar": True}).json()
    assert (kept["status"], go_to(MONDAY)) == ("cancelled", 2)
    assert first.runs.last().tasks.count() == 2
    assert api.send("POST", f"jobs/{first.pk}/cancel/").json()["calendar"]  # not the latest
    assert api.post(f"jobs/{first.runs.last().pk}/cancel/").json()["calendar"] is None
    assert go_to(MONDAY + WEEK) == 2


def test_a_calendar_is_set_sent_back_changed_and_stopped(api, order, go_to, time):
    route = f"jobs/{order(None).pk}/calendar/"
    calendar = api.send("PUT", route, MONDAYS).json()["calendar"]
    time.advance((MONDAY - time.now()).total_seconds() + 1)  # no worker has looked yet
    assert api.send("PUT", route, calendar).json()["calendar"] == calendar
    assert go_to(MONDAY + timedelta(seconds=5)) == 2
    changed = api.send("PUT", route, MONDAYS | {"days": ["Friday", "tuesday"]}).json()["calendar"]
    assert (changed["days"], changed["next_run_at"][:10]) == (["tuesday", "friday"], "2030-05-07")
    assert api.send("DELETE", route).json()["calendar"] is None
    assert go_to(MONDAY + WEEK) == 2


def test_a_run_leaves_out_later_additions_and_what_the_region_has_lost(api, app, order, go_to):
    first = order()
    add_tasks(job=first, specs=read_features(app, [wish("extra")]))
    first.tasks.filter(key="extra").update(created_at=MONDAY - timedelta(days=1))
    Region.objects.update(area=box(-500, -500, 500, 500))
    go_to(MONDAY)
    assert [task.key for task in first.runs.last().tasks.all()] == ["a"]
    assert "leave out 1" in told(api, first)["note"]


def test_a_parcel_is_due_at_its_drop_off(order, go_to):
    to = list(near(500, 0))
    first = order(features=[wish("a", dropoff=to), wish("b", dropoff=to, dropoff_deadline="soon")])
    go_to(MONDAY)
    a, b = first.runs.last().tasks.order_by("key")
    assert (a.dropoff_deadline, b.dropoff_deadline) == (MONDAY.replace(hour=17), None)
    assert b.properties == {"dropoff_deadline": "soon"}


def test_bad_calendars_are_refused_with_their_field(api, app):
    for members, field in [
        ({"calendar": "weekly"}, "calendar"),
        ({"calendar": MONDAYS | {"days": []}}, "calendar.days"),
        ({"calendar": MONDAYS | {"days": "monday"}}, "calendar.days"),
        ({"calendar": MONDAYS | {"at": "08:00Z"}}, "calendar.at"),
        ({"calendar": MONDAYS | {"due_by": 17}}, "calendar.due_by"),
        ({"calendar": MONDAYS | {"if_unfinished": ["skip"]}}, "calendar.if_unfinished"),
        ({"calendar": MONDAYS | {"every": 2}}, "calendar.every"),
        ({"start": "calendar"}, "start"),
        ({"calendar": MONDAYS, "start": "soon"}, "start"),
    ]:
        answer = api.send("POST", "jobs/", {"name": "Roofs", "features": [wish("a")]} | members)
        assert answer.json()["error"]["problems"][0]["field"] == field
    assert not app.jobs.exists()
