import pytest

from tests.console.conftest import console, operator, region, sim  # noqa: F401
from tests.support.browser import chromium, manual_clock, me, page  # noqa: F401
from tests.support.logbook import RealDrone
from tests.support.world import make_app


@pytest.fixture
def app(region):  # noqa: F811
    return make_app(region)


@pytest.fixture
def real(sim):  # noqa: F811
    return RealDrone(sim.region, sim.clock)
