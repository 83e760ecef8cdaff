import pytest

from tests.support.simulation import simulation
from tests.support.world import make_app, make_drone


@pytest.fixture
def sim(db):
    with simulation(max_wind_mps=8) as running:
        yield running


@pytest.fixture
def drone(sim):
    return make_drone(sim.region, recharge_s=300)


@pytest.fixture
def app(sim, kernels):
    return make_app(sim.region)
