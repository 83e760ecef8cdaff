import pytest

from tests.support.web import WebServer
from tests.support.world import make_app, make_region


@pytest.fixture(scope="session")
def web(data_folder, service_environment):
    with WebServer(data_folder, service_environment) as server:
        yield server
    assert "Traceback" not in server.child.log.read_text()


@pytest.fixture
def app(transactional_db):
    return make_app(make_region())


@pytest.fixture
def login(web, client, settings):
    """Gives the headers that a user's browser sends from one of our pages."""

    def headers_of(user):
        client.force_login(user)
        cookie = client.cookies[settings.SESSION_COOKIE_NAME]
        return {"Cookie": f"{cookie.key}={cookie.value}", "Origin": web.url}

    return headers_of
