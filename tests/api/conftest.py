from datetime import UTC, datetime

import pytest

from mobius_core import clock
from tests.api.calls import Api
from tests.support.world import make_app, make_region


@pytest.fixture
def time():
    manual = clock.ManualClock(datetime(2030, 5, 1, 12, tzinfo=UTC))
    with clock.use(manual):
        yield manual


@pytest.fixture
def app(db):
    return make_app(make_region())


@pytest.fixture
def api(app):
    return Api(app)
