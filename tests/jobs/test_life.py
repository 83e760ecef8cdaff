"""From the order to the job's erasure."""

import io
import json
import random
from collections import Counter
from datetime import timedelta
from zipfile import ZipFile

import pytest

from fleet.models import Region
from mobius_core.bulk import BATCH_ROWS
from mobius_operations.removal.deletion import delete_app
from mobius_operations.removal.sweep import sweep
from mobius_platform import retention
from scheduling.background import tend_jobs
from scheduling.jobs.calendars import set_calendar
from scheduling.jobs.changing import cancel_job, fly_again
from scheduling.jobs.creating import Receipt
from scheduling.jobs.orders import place_order
from scheduling.jobs.progress import counts_of
from scheduling.jobs.recurrence import Recurrence
from scheduling.models import Calendar, Job, MapBatch
from scheduling.reactions import set_reaction
from scheduling.settling import settle_for
from scheduling.tasks import batches
from scheduling.tasks.bundle import write_bundle
from scheduling.tasks.interest_map import cancel_task
from tenants.events import wire_time
from tenants.models import Tenant
from tests.api.calls import wish
from tests.jobs.steps import end, events_of, together
from tests.support.world import make_job

pytestmark = pytest.mark.usefixtures("time")

ROOFS = {"name": "Roofs", "features": [wish("a"), wish("b")]}
MONDAYS = Recurrence.read({"days": ["monday"], "at": "08:00"})


def counts(job):
    return {status: count for status, count in counts_of([job])[job.pk].items() if count}


def test_bad_orders_are_refused_whole(api, app):
    Tenant.objects.update(max_open_tasks=2)
    for body, words in [
        ([], "JSON object"),
        ({"features": ROOFS["features"]}, "name: "),
        (ROOFS | {"name": " \n"}, "name: "),
        (ROOFS | {"name": "a\0"}, "name: "),
        (ROOFS | {"features": []}, "at least one task"),
        (ROOFS | {"featrues": []}, "featrues: Unknown"),
        (ROOFS | {"features": [wish("a"), wish("a")]}, "same id"),
        (ROOFS | {"features": [wish("a"), wish("far", 9000)]}, "outside the region"),
        (ROOFS | {"features": [wish(key) for key in "abc"]}, "quota"),
    ]:
        answer = api.send("POST", "jobs/", body)
        assert answer.status_code == 400 and words in answer.json()["error"]["message"], body
    assert not app.jobs.exists() and not app.tasks.exists()


def test_a_request_that_is_sent_again_gives_the_same_job(api, app):
    def send(body, key):
        headers = {"Idempotency-Key": key}
        return api.client.post(api.url("jobs/"), body, "application/json", headers=headers)

    first = send(ROOFS, "k").json()["id"]
    Tenant.objects.update(max_open_tasks=2)
    assert send(ROOFS, "k").json()["id"] == first
    assert f"used for job {first}" in send(ROOFS | {"name": "B"}, "k").json()["error"]["message"]
    Tenant.objects.update(max_open_tasks=4)
    assert send(ROOFS, "other").json()["id"] != first


def test_races_make_one_job_and_one_finish(transactional_db, app):
    together(*[lambda: place_order(app=app, body=ROOFS, receipt=Receipt.of("k", ROOFS))] * 3)
    job = app.jobs.get()
    together(lambda: end(job, a="completed"), lambda: end(job, b="failed"))
    (finished,) = events_of(app, "job.finished")
    assert +Counter(finished["counts"]) == {"completed": 1, "failed": 1}


@pytest.mark.parametrize("way", ["expiry", "its own cancellation", "archiving"])
def test_it_finishes_however_its_last_task_ends(app, time, way):
    job = make_job(app, deadline=wire_time(time.now() + timedelta(hours=1)))
    end(job, a="completed")
    assert events_of(app, "job.finished") == []
    if way == "expiry":
        time.advance(3601)
        settle_for(app.region_id, 60)
    elif way == "archiving":
        Region.objects.update(archived_at=time.now())
        sweep()
    else:
        cancel_task(task=job.tasks.get(key="b"))
    assert [data["status"] for data in events_of(app, "job.finished")] == ["finished"]
    assert app.events.latest("seq").type == "job.finished"


def test_what_failed_or_expired_is_flown_again_without_a_past_deadline(api, app, time):
    soon, later = (wire_time(time.now() + timedelta(hours=hours)) for hours in (1, 9))
    features = [wish("done"), wish("late", deadline=soon), wish("broke", deadline=later, floor=2)]
    job = place_order(app=app, body=ROOFS | {"features": features}, receipt=Receipt())
    time.advance(3601)
    end(job, done="completed", late="expired", broke="failed")
    for _ in range(2):
        told = api.send("POST", f"jobs/{job.pk}/retry/").json()
        assert (told["status"], counts(job)) == ("open", {"completed": 1, "pending": 2})
    again = api.get("tasks/", status="pending").json()["results"]
    assert [(t["key"], t["deadline"]) for t in again] == [("late", None), ("broke", later)]
    end(job, late="completed", broke="completed")
    assert [data["counts"]["completed"] for data in events_of(app, "job.finished")] == [1, 3]


@pytest.mark.parametrize("seed", range(3))
def test_counts_and_finishes_match_the_tasks_whatever_happens(app, seed):
    chance, jobs, ran_dry = random.Random(seed), [make_job(app, "abc") for _ in range(3)], Counter()
    for _ in range(40):
        job = chance.choice(jobs)
        waiting = list(job.tasks.filter(ended_at=None).values_list("key", flat=True))
        if (draw := chance.random()) < 0.05:
            cancel_job(job=job)
        elif draw < 0.3 or not waiting:
            fly_again(job=job)
        else:
            end(job, **{chance.choice(waiting): chance.choice(["completed", "failed", "expired"])})
        ran_dry[job.pk] += bool(waiting) and not job.tasks.filter(ended_at=None).exists()
        latest = {task.key: task.status for task in job.tasks.order_by("pk")}
        assert counts(job) == Counter(latest.values())
    assert Counter(data["job"] for data in events_of(app, "job.finished")) == +ran_dry != {}


def test_a_begun_task_outlasts_a_cancellation_but_gets_no_second_try(app):
    job = make_job(app)
    job.tasks.filter(key="a").update(status="in_progress")
    cancel_job(job=job)
    assert counts(job) == {"in_progress": 1, "cancelled": 1}
    assert (job.status, events_of(app, "job.finished")) == ("cancelled", [])
    job.tasks.filter(key="a").update(status="pending")
    tend_jobs()
    assert (counts(job), len(events_of(app, "job.finished"))) == ({"cancelled": 2}, 1)


def test_a_large_cancellation_goes_in_batches_and_outlives_its_server(app, monkeypatch):
    job = make_job(app, [str(n) for n in range(3)])
    features = [wish(str(n)) for n in range(3 * BATCH_ROWS)]
    large = place_order(app=app, body=ROOFS | {"features": features}, receipt=Receipt())
    with monkeypatch.context() as patch:
        patch.setattr(batches, "finish", lambda _: None)
        cancel_job(job=large)
    assert (MapBatch.across_tenants.count(), app.events.count()) == (3, 0)
    settle_for(app.region_id, 60)
    assert [data["job"] for data in events_of(app, "job.finished")] == [large.pk]
    assert (counts(large), counts(job)) == ({"cancelled": len(features)}, {"pending": 3})


def test_retention_takes_a_job_whole_and_spares_the_one_to_be_copied(app, time, settings):
    settings.MOBIUS_KEEP_TASKS_DAYS = 1
    old, unfinished, recurring = (make_job(app) for _ in range(3))
    set_calendar(job=recurring, recurrence=MONDAYS)
    end(unfinished, a="failed")
    for job in (old, recurring):
        end(job, a="completed", b="completed")
    time.advance(2 * 86_400)
    retention.prune()
    assert {job: job.tasks.count() for job in app.jobs.all()} == {unfinished: 2, recurring: 2}


def test_a_reaction_that_waits_keeps_no_part_of_an_old_job(app, time, settings):
    settings.MOBIUS_KEEP_TASKS_DAYS = 1
    end(job := make_job(app), a="completed")
    set_reaction(app=app, kind="renew")
    end(job, b="completed")
    time.advance(2 * 86_400)
    retention.prune()
    assert not app.jobs.exists()


def test_jobs_are_exported_and_go_with_their_app(app):
    set_calendar(job=(job := make_job(app)), recurrence=MONDAYS)
    write_bundle(app, into := io.BytesIO())
    exported = json.loads(ZipFile(into).read("jobs.jsonl"))
    assert (exported["id"], exported["calendar"]["days"]) == (job.pk, ["monday"])
    delete_app(app=app, user=None)
    assert not Calendar.across_tenants.exists()
    sweep()
    assert not Job.across_tenants.exists()
