"""Where jobs, the interest map and reactions meet."""

import json

from django.db import transaction

from scheduling.reactions import run_due, set_reaction
from scheduling.tasks.interest_map import change_task, patch, replace
from scheduling.tasks.lifecycle import end_tasks
from tests.api.calls import wish
from tests.jobs.steps import end, events_of
from tests.support.world import make_job


def open_tasks(app):
    tasks = app.tasks.filter(ended_at=None).order_by("pk")
    return [(task.job and task.job.name, task.key) for task in tasks]


def test_the_map_neither_shows_changes_nor_cancels_a_jobs_tasks(api, app):
    make_job(app, ["a", "b"], name="one")
    make_job(app, ["a"], name="two")
    assert patch(app=app, features=[wish("a", 900)], cancel=["b"]).not_open == ["b"]
    features = json.loads(api.get("interest-map/").getvalue())["features"]
    assert [feature["id"] for feature in features] == ["a"]
    assert replace(app=app, features=[]).cancelled == 1
    assert open_tasks(app) == [("one", "a"), ("one", "b"), ("two", "a")]


def test_a_jobs_result_does_not_stand_for_the_maps_task_of_that_key(app):
    end(make_job(app, ["a"]), a="completed")
    assert patch(app=app, features=[wish("a")], seen=0).added == 1


def test_a_property_named_job_stays_the_tenants(api, app):
    job = make_job(app, ["a"], job="A-7")
    patch(app=app, features=[wish("b", job=job.pk)])
    listed = [(task["job"], task["properties"]) for task in api.get("tasks/").json()["results"]]
    assert listed == [(job.pk, {"job": "A-7"}), (None, {"job": job.pk})]
    end(job, a="completed")
    patch(app=app, cancel=["b"])
    (done,), (cancelled,) = events_of(app, "task.completed"), events_of(app, "task.cancelled")
    assert (done["job"], done["properties"], "job" in cancelled) == (job.pk, {"job": "A-7"}, False)


def test_editing_a_task_touches_only_that_one(app):
    one, _ = make_job(app, ["a"]), make_job(app, ["a"])
    patch(app=app, features=[wish("a")])
    change_task(task=one.tasks.get(), feature=wish("a", priority=5))
    assert [task.priority for task in app.tasks.order_by("pk")] == [5, 1, 1]


def test_a_reaction_neither_repeats_a_jobs_task_nor_waits_for_one(app):
    job = make_job(app, ["a", "b", "c"], name="job")
    patch(app=app, features=[wish("a")])
    set_reaction(app=app, kind="renew")
    patch(app=app, features=[wish("b")], cancel=["a"])
    end(job, a="completed")
    from_map = app.tasks.get(job=None, key="b")
    with transaction.atomic():
        end_tasks(app_id=app.pk, task_ids=[from_map.pk], status="completed")
    run_due(app.region_id)
    assert open_tasks(app) == [("job", "b"), ("job", "c"), (None, "b")]
