import re
import subprocess
import sys

import pytest
from django.core.cache import cache

from mobius_platform.cache import RedisOrLocalCache
from mobius_platform.local.ports import free_port
from tests.support.world import PASSWORD, make_user


@pytest.mark.parametrize(
    "name", ["plotly/plotly.min.js", "leaflet/leaflet.js", "django_htmx/htmx-2.min.js"]
)
def test_browser_libraries_come_from_their_packages(client, name):
    assert client.get(f"/static/{name}").status_code == 200


def test_a_web_server_starts_without_the_solvers(service_environment):
    script = "import sys, mobius_platform.asgi, mobius_platform.urls; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], env=service_environment)
    assert b"mobius_operations.commands" in loaded.split()
    assert not {b"numba", b"scipy", b"ortools"} & set(loaded.split())


def test_pages_allow_no_inline_scripts(client, db):
    policy = client.get("/accounts/login/").headers["Content-Security-Policy"]
    assert "script-src 'self';" in policy


def test_the_cache_is_in_redis(redis_url):
    cache.set("colour", "blue")
    assert cache.shared.get("colour") == "blue"


def test_the_tile_server_is_the_only_other_host_allowed(client, db, settings):
    settings.MOBIUS_TILE_URL = "https://{s}.tiles.example.com/{z}/{x}/{y}.png"
    policy = client.get("/livez").headers["Content-Security-Policy"]
    assert re.findall(r"https?:[^ ;]+", policy) == ["https://*.tiles.example.com"]


def test_guessing_a_password_is_throttled(client, db):
    user = make_user()
    for _ in range(6):
        client.post("/accounts/login/", {"login": user.email, "password": "a guess"})
    client.post("/accounts/login/", {"login": user.email, "password": PASSWORD})
    assert "_auth_user_id" not in client.session


def test_throttles_hold_without_redis(client, db, settings, monkeypatch):
    monkeypatch.setattr(RedisOrLocalCache, "retry_at", 0.0)
    nobody_there = f"redis://127.0.0.1:{free_port()}"
    settings.CACHES = {"default": settings.CACHES["default"] | {"LOCATION": nobody_there}}
    statuses = {client.post("/accounts/signup/", {}).status_code for _ in range(40)}
    cache.clear()
    assert statuses == {200, 429}
