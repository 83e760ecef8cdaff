import pytest
from django.core.cache import cache


@pytest.mark.parametrize(
    "name", ["plotly/plotly.min.js", "leaflet/leaflet.js", "django_htmx/htmx-2.min.js"]
)
def test_browser_libraries_come_from_their_packages(client, name):
    assert client.get(f"/static/{name}").status_code == 200


def test_pages_allow_no_inline_scripts(client, db):
    policy = client.get("/accounts/login/").headers["Content-Security-Policy"]
    assert "script-src 'self';" in policy


def test_the_cache_is_in_redis(redis_url):
    cache.set("colour", "blue")
    assert cache.shared.get("colour") == "blue"
