import pytest

from tests.rounds.conftest import app, drone, sim  # noqa: F401
from tests.support.world import make_user


@pytest.fixture
def owner(app):  # noqa: F811
    return make_user(app.tenant)


@pytest.fixture
def operator(db):
    return make_user(is_operator=True)
