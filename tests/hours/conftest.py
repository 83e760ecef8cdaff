import pytest

from tests.console.conftest import console, operator  # noqa: F401
from tests.rounds.conftest import app, drone, sim  # noqa: F401
from tests.support.browser import chromium, manual_clock, me, page  # noqa: F401
from tests.support.world import make_user


@pytest.fixture
def member(client, app):  # noqa: F811
    client.force_login(make_user(app.tenant))
    return client
