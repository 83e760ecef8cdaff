import pytest

from tests.support.browser import chromium, manual_clock, me, page  # noqa: F401
from tests.support.world import make_app, make_region


@pytest.fixture
def app(db):
    return make_app(make_region(name="Cambridge"), name="Air quality")
