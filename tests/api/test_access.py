"""Who gets what, and the one shape of a refusal."""

import time
from unittest.mock import Mock

import pytest
from django.core.cache import cache
from django.db import OperationalError
from django.test import Client

from mobius_platform.cache import RedisOrLocalCache
from scheduling.api import urls
from scheduling.tasks import interest_map
from tenants.api import throttle
from tenants.keys import revoke_key
from tests.api.calls import Api, make_file
from tests.support.world import make_app, make_job, make_tenant, make_user

ROUTES = [
    ("GET", ""),
    ("GET", "interest-map/"),
    ("PUT", "interest-map/"),
    ("PATCH", "interest-map/"),
    ("POST", "imports/"),
    ("POST", "imports/preview/"),
    ("GET", "tasks/"),
    ("GET", "tasks/{task}/"),
    ("POST", "tasks/{task}/cancel/"),
    ("GET", "export.csv"),
    ("GET", "export.geojson"),
    ("GET", "files/{file}/"),
    ("GET", "events/"),
    ("GET", "reaction/"),
    ("PUT", "reaction/"),
    ("GET", "files/{file}/thumbnail/"),
    ("POST", "tickets/"),
    ("GET", "jobs/"),
    ("POST", "jobs/"),
    ("POST", "jobs/preview/"),
    ("GET", "jobs/{job}/"),
    ("GET", "jobs/{job}/results.zip"),
    ("POST", "jobs/{job}/cancel/"),
    ("POST", "jobs/{job}/retry/"),
    ("GET", "jobs/{job}/coverage/"),
    ("POST", "jobs/{job}/fly-gaps/"),
    ("PUT", "jobs/{job}/calendar/"),
    ("DELETE", "jobs/{job}/calendar/"),
]
# A read-only key gets past the door of these too, and as far as the empty body or the plain job.
A_READERS_ANSWER = {
    "imports/preview/": 415,
    "jobs/preview/": 400,
    "tickets/": 200,
    "jobs/{job}/coverage/": 400,
}


def refusal(answer):
    assert answer.json()["error"]["message"]
    return answer.status_code, answer.json()["error"]["code"]


def test_the_table_holds_every_route_of_an_app():
    routes = [url for url in urls.urlpatterns if str(url.pattern).startswith(urls.APP)]
    assert len(routes) == len({route for _, route in ROUTES})


@pytest.mark.parametrize(("method", "route"), ROUTES)
def test_a_route_answers_only_its_apps_live_keys(app, api, method, route):
    file = make_file(app)
    url = api.url(route.format(task=file.task_id, file=file.pk, job=make_job(app).pk))
    for other in (make_app(app.region), make_app(app.region, app.tenant)):
        assert refusal(Api(other).send(method, url, {})) == (404, "not_found")
        if "{" in route:
            under_own_app = url.replace(str(app.pk), str(other.pk))
            assert refusal(Api(other).send(method, under_own_app, {})) == (404, "not_found")
    reader = Api(app, read_only=True).send(method, url, {})
    assert reader.status_code == A_READERS_ANSWER.get(route, 200 if method == "GET" else 403)
    revoke_key(key=api.key)
    assert refusal(api.send(method, url, {})) == (401, "unauthenticated")
    assert refusal(Client().generic(method, url)) == (401, "unauthenticated")


def test_a_login_opens_its_tenants_files_and_nothing_else(app, api):
    file, member, outsider = make_file(app), Client(), Client()
    member.force_login(make_user(app.tenant, "viewer"))
    outsider.force_login(make_user(make_tenant()))
    assert member.get(file.url).getvalue() == b"<script>1</script>"
    assert outsider.get(file.url).status_code == 404
    assert member.get(api.url("tasks/")).status_code == 401


@pytest.mark.parametrize(
    ("sent", "served", "disposition"),
    [
        ("image/jpeg", "image/jpeg", "inline"),
        ("text/html", "application/octet-stream", "attachment"),
        ("image/svg+xml", "application/octet-stream", "attachment"),
    ],
)
def test_a_file_cannot_run_as_a_page(app, api, sent, served, disposition):
    make_file(app, 'a"\r\n.html', sent)
    answer = api.get(api.get("tasks/").json()["results"][0]["files"][0]["url"])
    assert answer["Content-Type"] == served
    assert answer["Content-Disposition"].startswith(disposition)
    assert answer["Content-Security-Policy"].startswith("sandbox;")
    assert answer["X-Content-Type-Options"] == "nosniff"


def test_every_error_has_the_same_shape(api, monkeypatch):
    assert refusal(api.send("PUT", "interest-map", {})) == (404, "not_found")
    assert refusal(api.get("/api/v1/apps/nonsense/")) == (404, "not_found")
    assert refusal(api.get(f"tasks/{10**30}/")) == (404, "not_found")
    assert refusal(api.send("DELETE", "tasks/")) == (405, "method_not_allowed")
    assert refusal(api.send("POST", "imports/", {})) == (415, "unsupported_media_type")
    assert refusal(api.get("/api/v1/drone/mission/")) == (401, "unauthenticated")
    for error, expected in (
        (OperationalError, (503, "unavailable")),
        (KeyError, (500, "server_error")),
    ):
        monkeypatch.setattr(interest_map, "read", Mock(side_effect=error))
        assert refusal(api.get("interest-map/")) == expected


def test_an_app_that_floods_is_told_when_to_return_and_others_go_on(app, api, settings):
    settings.MOBIUS_API_REQUESTS_PER_MINUTE = 2
    assert [api.get().status_code for _ in range(2)] == [200, 200]
    third = Api(app).get()
    assert refusal(third) == (429, "rate_limited")
    assert 0 < int(third["Retry-After"]) <= 60
    assert Api(make_app(app.region)).get().status_code == 200


def test_the_limit_lifts_when_it_said(settings, monkeypatch):
    # A cache that expires its keys by this process's clock, which the test can move.
    settings.CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}

    def wait_at(second):
        monkeypatch.setattr(time, "time", lambda: 1e9 + second)
        return throttle.wait_s("caller", 1)

    assert [wait_at(second) for second in (0, 15, 59.5, 60)] == [0, 45, 1, 0]


def test_without_redis_requests_are_served_and_still_limited(api, settings, tmp_path, monkeypatch):
    monkeypatch.setattr(RedisOrLocalCache, "retry_at", 0.0)
    gone = settings.CACHES["default"] | {"LOCATION": f"unix://{tmp_path}/gone"}
    settings.CACHES = {"default": gone}
    settings.MOBIUS_API_REQUESTS_PER_MINUTE = 2
    assert [api.get().status_code for _ in range(3)] == [200, 200, 429]
    cache.clear()
