import pytest

from tests.support.browser import chromium, manual_clock, me, page  # noqa: F401
from tests.support.simulation import simulation
from tests.support.world import make_user


@pytest.fixture
def sim(db, kernels):
    with simulation() as running:
        yield running


@pytest.fixture
def region(sim):
    return sim.region


@pytest.fixture
def operator(db):
    return make_user(is_operator=True)


@pytest.fixture
def console(client, operator):
    client.force_login(operator)
    return client
