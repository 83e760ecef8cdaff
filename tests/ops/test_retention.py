from datetime import timedelta

import pytest

from fleet.models import Mission, Stop
from mobius_core import clock
from mobius_platform import retention
from scheduling.models import Schedule
from tests.support.world import make_app, make_drone, make_region, make_task

pytestmark = pytest.mark.django_db


def days_ago(days):
    return clock.now() - timedelta(days=days)


@pytest.fixture
def drone():
    return make_drone(make_region())


def add_telemetry(drone, *ages):
    for age in ages:
        place = drone.base.location
        drone.telemetry.create(
            time=days_ago(age), position=place, altitude_m=0, battery=1, airborne=False
        )


def test_old_telemetry_goes_batch_by_batch(drone, monkeypatch):
    monkeypatch.setattr(retention, "BATCH", 2)
    add_telemetry(drone, 29, 31, 32, 33)
    assert retention.prune()["telemetry"] == 3
    assert drone.telemetry.get().time > days_ago(30)


def test_zero_days_keeps_for_ever(drone, settings):
    settings.MOBIUS_KEEP_TELEMETRY_DAYS = 0
    add_telemetry(drone, 9000)
    retention.prune()
    assert drone.telemetry.count() == 1


def test_rounds_lose_their_details_and_later_go(drone):
    region = drone.region
    Schedule.objects.create(region=region, last_number=3)
    for number, age in enumerate([400, 40, 4], 1):
        times = {"started_at": days_ago(age), "lease_until": days_ago(age)}
        region.rounds.create(number=number, state="committed", policy={}, search={"a": 1}, **times)
    retention.prune()
    assert dict(region.rounds.values_list("number", "search")) == {2: None, 3: {"a": 1}}
    assert retention.prune()["round details"] == 0


def test_work_in_hand_stays_however_old(drone):
    task, place = make_task(make_app(drone.region), created_at=days_ago(999)), drone.base.location
    times = dict.fromkeys(["created_at", "depart_at", "lands_at"], days_ago(999))
    for state in Mission.State:
        drone.missions.create(state=state, battery_needed=1, origin=place, home=place, **times)
    for state in Stop.State:
        drone.stops.create(state=state, task_id=task.pk, location=place, created_at=days_ago(999))
    retention.prune()
    assert drone.missions.get().state == Mission.State.ACTIVE
    assert {stop.state for stop in drone.stops.all()} == set(Stop.OPEN)
    assert task.app.tasks.count() == 1
