import pytest
from rest_framework.request import Request

from scheduling.api.views.jobs import JobList
from tenants.turns import Weight
from tests.api.calls import wish


def test_a_job_is_ordered_read_listed_and_cancelled(api, app):
    made = api.send("POST", "jobs/", {"name": "Roofs", "features": [wish("a"), wish("b")]})
    job = made.json()
    assert (made.status_code, job["name"], job["status"]) == (201, "Roofs", "open")
    assert job["counts"]["pending"] == sum(job["counts"].values()) == 2
    assert api.get(made["Location"]).json()["counts"] == job["counts"]
    assert [listed["id"] for listed in api.get("jobs/").json()["results"]] == [job["id"]]
    assert api.keys(job=job["id"]) == ["a", "b"]

    for _ in range(2):
        job = api.send("POST", f"jobs/{job['id']}/cancel/").json()
        assert (job["status"], job["counts"]["cancelled"]) == ("cancelled", 2)
    (event,) = api.get("events/", type="job.finished").json()["results"]
    assert event["data"] == {"job": job["id"]} | {
        name: job[name] for name in ("name", "run", "status", "counts")
    }


def test_a_preview_stores_nothing_and_says_what_cannot_be_flown(api, app):
    late = wish("late", deadline="2001-01-01T00:00:00Z")
    preview = api.send("POST", "jobs/preview/", {"features": [wish("a"), late]}).json()
    assert [feature["id"] for feature in preview["features"]] == ["a", "late"]
    assert preview["cannot_be_flown"]["late"] == "window_missed"
    assert not app.jobs.exists() and not app.tasks.exists()


def test_a_previews_answer_can_be_ordered_as_it_is(api):
    preview = api.send("POST", "jobs/preview/", {"features": [wish("a")]}).json()
    assert preview["survey"] is None
    assert api.send("POST", "jobs/", preview | {"name": "Roofs"}).json()["counts"]["pending"] == 1


@pytest.mark.parametrize(
    ("body", "weight"),
    [
        ('{"survey": {}}', Weight.HEAVY),
        (r'{"\u0073urvey": {}}', Weight.HEAVY),
        ('{"name": "survey", "survey": null}', Weight.WRITE),
        ('{"survey"', Weight.WRITE),
    ],
)
def test_a_survey_is_laid_out_apart_however_its_json_is_spelt(rf, body, weight):
    request = Request(rf.post("/", body, "application/json"))
    assert JobList(request=request).weight() is weight
