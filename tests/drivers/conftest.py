import pytest

from tests.support.airfield import Airfield, quicken
from tests.support.autopilot import Autopilot


@pytest.fixture
def open_field(db, monkeypatch):
    quicken(monkeypatch)
    fields = []

    def open_field(autopilot, **drone_fields):
        fields.append(Airfield(monkeypatch, autopilot, **drone_fields))
        return fields[-1]

    yield open_field
    for field in fields:
        field.close()


@pytest.fixture(params=["ardupilot", "px4"])
def either(request, open_field):
    return open_field(Autopilot(request.param))


@pytest.fixture
def field(open_field):
    return open_field(Autopilot("ardupilot"))
