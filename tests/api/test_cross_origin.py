import pytest
from django.core.exceptions import ValidationError

from mobius_operations.removal.deletion import delete_app
from tenants import origins
from tenants.keys import create_key
from tests.support.world import make_app

SITE = "https://site.test"
ALLOWS = "Access-Control-Allow-Origin"


@pytest.fixture(autouse=True)
def _allowed(app):
    origins.allow_origin(app=app, origin=SITE)


def preflight(client, path, origin=SITE):
    return client.options(path, headers={"Origin": origin, "Access-Control-Request-Method": "PUT"})


def get(client, path, app, origin=SITE):
    key = create_key(app=app)[1]
    return client.get(path, headers={"Origin": origin, "Authorization": f"Bearer {key}"})


def test_an_allowed_origin_may_ask_and_read_also_a_refusal(app, client):
    path = f"/api/v1/apps/{app.pk}/interest-map/"
    answers = preflight(client, path), get(client, path, app), client.get(path, HTTP_ORIGIN=SITE)
    assert [(a.status_code, a[ALLOWS]) for a in answers] == [(204, SITE), (200, SITE), (401, SITE)]
    assert all("Origin" in answer["Vary"] for answer in answers)
    assert not any("Access-Control-Allow-Credentials" in answer for answer in answers)


@pytest.mark.parametrize(
    "origin", ["null", "http://site.test", f"{SITE}:444", f"{SITE}.other.test"]
)
def test_another_origin_may_not_though_its_key_still_works(app, client, origin):
    path = f"/api/v1/apps/{app.pk}/"
    answers = preflight(client, path, origin), get(client, path, app, origin)
    assert [(a.status_code, ALLOWS in a) for a in answers] == [(403, False), (200, False)]


def test_an_allowance_is_for_its_apps_routes_alone(app, client):
    sibling = make_app(app.region, app.tenant)
    for path in (f"/api/v1/apps/{sibling.pk}/", f"/apps/{app.pk}/", "/api/v1/drone/mission/"):
        assert ALLOWS not in preflight(client, path) and ALLOWS not in get(client, path, app)
    assert [ALLOWS in get(client, "/api/v1/apps/", each) for each in (app, sibling)] == [
        True,
        False,
    ]
    assert ALLOWS in preflight(client, "/api/v1/apps/")
    delete_app(app=app, user=None)
    assert ALLOWS not in preflight(client, "/api/v1/apps/")


def test_an_origin_is_stored_as_a_browser_sends_it_or_refused():
    spellings = {
        " HTTPS://Site.Test:443/ ": SITE,
        "http://localhost:8080": "http://localhost:8080",
        "http://[::1]:80": "http://[::1]",
        "https://bücher.test": "https://xn--bcher-kva.test",
    }
    assert {text: origins.as_a_browser_sends(text) for text in spellings} == spellings
    refusals = {"https://*.site.test": "wildcards", f"{SITE}/map?x": f"write {SITE}"}
    malformed = [
        "null",
        "site.test",
        "file:///a",
        "https://a@b.test",
        f"{SITE}:99999",
        "http://a b",
    ]
    for text, advice in (refusals | dict.fromkeys(malformed, "Write it as")).items():
        with pytest.raises(ValidationError, match=advice):
            origins.as_a_browser_sends(text)
