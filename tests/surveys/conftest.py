import pytest

from tests.api.calls import Api
from tests.support.browser import chromium, manual_clock, me, page  # noqa: F401
from tests.support.world import make_app, make_drone, make_region


@pytest.fixture
def app(db):
    region = make_region()
    make_drone(region, sensors=["camera"])
    return make_app(region)


@pytest.fixture
def api(app):
    return Api(app)
