import re

import pytest
from django.core.cache import cache
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import get_resolver
from rest_framework.views import APIView
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.isolation.scene import PRIVATE, Scene
from tests.isolation.table import ADMITTED, CALLERS, DRONE_KEYS, LOGIN, ROUTES, SOCKET
from tests.support.web import PATIENCE_S
from tests.support.world import BASE

CASES = [
    (method, path, {caller: status if got == ADMITTED else got for caller, got in rule.items()})
    for path, rule, statuses in ROUTES
    for method, status in statuses.items()
]
STRANGERS = ["anonymous", "outsider", "other app's key", *DRONE_KEYS, "station key"]
JSON_BODIES = {
    "telemetry/": {"position": BASE, "airborne": False},
    "result/": {"result": {}},
    "failure/": {"reason": "fog"},
}
WRITE = re.compile(r'(INSERT INTO|UPDATE|DELETE FROM) "(?!django_session)')
LAST_USED = re.compile(r'UPDATE "tenants_apikey" SET "last_used_at"')


@pytest.fixture
def scene(db, kernels):
    return Scene()


def call(scene, caller, method, path, **ids):
    """Gives the status, the body and the writes. Whatever it changes is undone."""
    client, address = Client(), "/" + path.format(**scene.ids | ids)
    options = {"headers": scene.headers[caller]}
    if method != "GET" and path.startswith("api/") and "imports/" not in path:
        body = next((body for end, body in JSON_BODIES.items() if path.endswith(end)), {})
        options |= {"data": body, "content_type": "application/json"}
    with transaction.atomic(), CaptureQueriesContext(connection) as queries:
        response = getattr(client, method.lower())(address, **options)
        body = b"".join(response).decode(errors="replace")
        transaction.set_rollback(True)
    writes = [q["sql"] for q in queries if WRITE.match(q["sql"]) and not LAST_USED.match(q["sql"])]
    to_login = response.get("Location", "").startswith("/accounts/login/")
    return LOGIN if to_login else response.status_code, body, writes


def routes_served(patterns=None, prefix=""):
    """(path, view), with each parameter as {name}."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        text = re.sub(r"\(\?P<(\w+)>[^)]*\)", r"{\1}", str(pattern.pattern).strip("^$"))
        path = prefix + re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", text)
        if hasattr(pattern, "url_patterns"):
            yield from routes_served(pattern.url_patterns, path)
        else:
            yield path, pattern.callback


def test_the_table_has_every_route_and_every_method_of_the_api():
    served = dict(routes_served())
    assert set(served) == {path for _, path, _ in CASES}
    for path, view in served.items():
        if issubclass(getattr(view, "view_class", object), APIView):
            listed = {method for method, each, _ in CASES if each == path}
            assert listed == set(view.view_class().allowed_methods) - {"HEAD", "OPTIONS"}, path


def test_each_caller_gets_what_the_table_says(scene):
    wrong = []
    for method, path, expected in CASES:
        cache.clear()  # the throttles
        for caller in CALLERS:
            status, body, writes = call(scene, caller, method, path)
            if status != expected[caller]:
                wrong.append(f"{method} /{path}: {caller} got {status}, not {expected[caller]}")
            if status in (LOGIN, 401, 403, 404) and writes:
                wrong.append(f"{method} /{path}: {caller} was refused, yet ran {writes[0]}")
            # An invitation's link is itself the permission to learn the tenant's name.
            if caller in STRANGERS and PRIVATE in body and "{secret}" not in path:
                wrong.append(f"{method} /{path}: {caller} saw the tenant's data")
    assert not wrong, "\n".join(wrong)


def test_the_tenant_does_see_what_strangers_must_not(scene):
    assert PRIVATE in call(scene, "viewer", "GET", "apps/{app_id}/tasks/")[1]
    assert PRIVATE in call(scene, "app key", "GET", "api/v1/apps/{app_id}/files/{file_id}/")[1]


def test_a_row_cannot_be_reached_through_another_tenants_address(scene):
    nested = re.compile(r"\{(app|tenant)_id\}/.*\{")
    cases = [(method, path) for method, path, _ in CASES if nested.search(path)]
    cases = [(method, path) for method, path in cases if not path.startswith("operator/")]
    assert len(cases) >= 11
    for method, path in cases:
        callers = ["other app's key"] if path.startswith("api/") else ["outsider"]
        for caller in callers + ["outsider"] * ("files/" in path):
            status, body, writes = call(scene, caller, method, path, **scene.outsiders_ids)
            assert (status, PRIVATE in body, writes) == (404, False, []), (method, path, caller)


def test_each_caller_gets_what_the_table_says_from_the_socket(transactional_db, scene, web):
    path, rule, admitted = SOCKET

    def knock(caller, path):
        address = f"ws://127.0.0.1:{web.port}/{path.format(**scene.ids)}?after=0"
        headers = scene.headers[caller] | {"Origin": web.url}
        try:
            with connect(address, additional_headers=headers, proxy=None, open_timeout=60) as ws:
                assert PRIVATE in ws.recv(PATIENCE_S)
                return ws.response.status_code
        except InvalidStatus as refused:
            return refused.response.status_code

    expected = {caller: admitted if got == ADMITTED else got for caller, got in rule.items()}
    assert {caller: knock(caller, path) for caller in CALLERS} == expected
    assert {knock("owner", path) for path, _, _ in ROUTES} == {404}
