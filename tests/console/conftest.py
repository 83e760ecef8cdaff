import pytest

from tests.support.simulation import simulation
from tests.support.world import make_user


@pytest.fixture(autouse=True)
def _quick_passwords(settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]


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
