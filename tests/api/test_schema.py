"""The schema is valid, and the routes answer as it says, whatever they are sent."""

import os
from io import BytesIO

import pytest
import schemathesis
from django.contrib.gis.geos import Polygon
from django.core.handlers.wsgi import WSGIHandler
from django.core.management import call_command
from hypothesis import HealthCheck, Phase, given, settings
from PIL import Image
from playwright.sync_api import expect
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from fleet.drivers.http.keys import issue_key
from fleet.weather import station
from scheduling.surveys.planning import propose
from tests.api.calls import Api, complete, wish
from tests.support.browser import chromium, page  # noqa: F401
from tests.support.results import attach
from tests.support.surveys import field
from tests.support.world import make_drone, make_job, make_task, near

EXAMPLES = int(os.environ.get("API_EXAMPLES", 6))  # for each route, valid and invalid
CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]


@pytest.fixture
def schema(transactional_db):
    return schemathesis.openapi.from_wsgi("/api/v1/schema/", WSGIHandler())


@pytest.fixture
def ids(app, api):
    survey = propose(app, field()).to_wire()
    app.region.area = Polygon.from_bbox((-180, -90, 180, 90))  # so that generated maps are stored
    app.region.save()
    timed = wish("timed", earliest="2040-01-01T00:00:00Z", dropoff=near(0, 9), altitude_m=30)
    api.send("PATCH", "interest-map/", {"features": [timed, wish("done", floor=2)]})
    complete(app, "done", pm=7)
    app.region.zones.create(name="park", area=app.region.area)
    Image.new("RGB", (4, 3)).save(photo := BytesIO(), "JPEG")
    file = attach(make_task(app), "roof.jpg", photo.getvalue())
    own = {"app_id": str(app.pk), "task_id": file.task_id, "file_id": str(file.pk)}
    job = make_job(app)
    app.jobs.update(survey=survey)
    return own | {"job_id": job.pk}


def test_the_schema_is_valid(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema")


def test_each_route_of_an_app_succeeds_as_the_schema_says(schema, api, ids):
    lon, lat = near()
    file = {"file": f"id,lat,lon\na,{lat},{lon}\n".encode()}
    mondays = {"days": ["monday"], "at": "08:00"}
    order = {"name": "Roofs", "features": [wish("a")], "calendar": mondays}
    bodies = {
        "create_job": order,
        "preview_job": order,
        "set_calendar": mondays,
        "replace_interest_map": {"features": [wish("a")]},
        "patch_interest_map": {"features": [wish("b")], "cancel": ["c"]},
        "set_reaction": {"kind": "repeat", "minutes": 5},
        "import_file": file,
        "preview_file": file,
        "preview_import": file,
    }
    of_an_app = schema.exclude(tag=["drone", "station"])
    for operation in (found.ok() for found in of_an_app.get_all_operations()):
        body = bodies.get(operation.definition.raw["operationId"])
        media_type = "multipart/form-data" if body is file else "application/json"
        case = operation.Case(
            path_parameters={name: ids[name] for name in ids if name in operation.path},
            **({"body": body, "media_type": media_type} if body else {}),
        )
        answer = case.call_and_validate(headers=bearer(api.secret), checks=CHECKS)
        assert answer.status_code in (200, 201), (operation.label, answer.text)


@pytest.mark.parametrize("mode", list(GenerationMode))
def test_generated_requests_get_no_server_error_and_no_surprise(schema, app, api, ids, mode):
    keys = {
        "drone": issue_key(drone=make_drone(app.region, driver="http")),
        "station": station.issue_key(app.region),
    }
    for found in schema.get_all_operations():
        operation = found.ok()
        fuzz(operation, mode, ids, keys.get(operation.path.split("/")[3], api.secret))


def fuzz(operation, mode, ids, secret):
    own = {name: ids[name] for name in ids if name in operation.path}
    if mode == GenerationMode.NEGATIVE and not (operation.body or operation.query):
        return

    @settings(
        max_examples=EXAMPLES,
        phases=[Phase.generate],
        deadline=None,
        derandomize=True,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(operation.as_strategy(generation_mode=mode, path_parameters=own))
    def check(case):
        case.call_and_validate(headers=bearer(secret), checks=CHECKS)

    check()


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


def test_the_reference_page_works_under_the_content_policy(page, app):  # noqa: F811
    answer = page.goto("/api/v1/docs/")
    assert "script-src 'self';" in answer.headers["content-security-policy"]
    page.get_by_role("button", name="Authorize").first.click()
    page.get_by_label("auth-bearer-value").first.fill(Api(app).secret)
    page.get_by_role("button", name="Apply credentials").first.click()
    page.get_by_role("button", name="Close").first.click()
    page.locator("#operations-apps-list_apps .opblock-summary-control").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text(app.name)
