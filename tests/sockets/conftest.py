import pytest

from tests.support.web import app  # noqa: F401  (a fixture)


@pytest.fixture
def login(web, client, settings):
    """Gives the headers that a user's browser sends from one of our pages."""

    def headers_of(user):
        client.force_login(user)
        cookie = client.cookies[settings.SESSION_COOKIE_NAME]
        return {"Cookie": f"{cookie.key}={cookie.value}", "Origin": web.url}

    return headers_of
