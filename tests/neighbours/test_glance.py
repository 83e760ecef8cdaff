"""Supervision skips its full look only while nothing has changed and all goes to plan."""

import pytest
from django.db import transaction

from fleet.geometry import to_point
from fleet.models import Drone
from mobius_core import bulk
from scheduling import background
from scheduling.models import Schedule
from scheduling.reactions import set_reaction
from scheduling.rounds import glance
from scheduling.tasks.interest_map import cancel_task, patch
from tenants.models import Tenant
from tests.api.calls import complete, open_keys, wish
from tests.support.simulation import fresh
from tests.support.world import box, make_app, make_drone, make_task, near


@pytest.fixture
def flying(sim):
    sim.drone, sim.app = make_drone(sim.region), make_app(sim.region)
    sim.task = make_task(sim.app, near(2000), key="far")
    sim.run(60)
    sim.supervise()
    assert fresh(sim.drone).airborne
    return sim


def watch(sim):
    Schedule.objects.update_or_create(region=sim.region, defaults={"watched_at": None})
    background.watch(str(sim.region.pk))


def test_a_flight_that_goes_to_plan_costs_one_query(flying, django_assert_num_queries):
    flying.fly(glance.CALM_S)
    flying.supervise()
    for _ in range(4):
        flying.fly(2)
        with django_assert_num_queries(1):
            flying.supervise()
    flying.fly(glance.CALM_S)
    assert not glance.at(flying.region.pk).is_calm


def drones(sim):
    return Drone.objects.filter(pk=sim.drone.pk)


CHANGES = {
    "a cancelled task": lambda sim: cancel_task(task=sim.task),
    "a moved task": lambda sim: patch(app=sim.app, features=[wish("far")]),
    "a new task": lambda sim: make_task(sim.app),
    "a suspension": lambda sim: Tenant.objects.update(approved=False),
    "a zone": lambda sim: sim.region.zones.create(name="zone", area=box(900, -50, 1000, 50)),
    "the wind": lambda sim: type(sim.region).objects.update(max_wind_mps=5),
    "the policy": lambda sim: sim.set_policy(horizon_s=700),
    "a recall": lambda sim: drones(sim).update(duty="grounded"),
    "a low battery": lambda sim: drones(sim).update(battery=0.3),
    "straying": lambda sim: drones(sim).update(position=to_point(near(500, 200))),
    "sinking": lambda sim: drones(sim).update(altitude_m=30),
    "silence": lambda sim: drones(sim).update(reported_at=sim.in_s(-20)),
    "a withdrawn mission": lambda sim: sim.drone.missions.update(state="replaced"),
}


def test_each_change_brings_a_full_look(flying):
    for name, change in CHANGES.items():
        with transaction.atomic():
            assert glance.at(flying.region.pk).is_calm, name
            change(flying)
            assert not glance.at(flying.region.pk).is_calm, name
            transaction.set_rollback(True)


def test_a_watch_runs_reactions_and_hands_expiry_to_the_background(sim, monkeypatch):
    monkeypatch.setattr(bulk, "BATCH_ROWS", 3)
    monkeypatch.setattr(background, "SETTLE_FOR_S", 600)
    monkeypatch.setattr(
        background.settle, "apply_async", lambda arguments, **_: background.settle(*arguments)
    )
    app = make_app(sim.region)
    make_task(app, key="again")
    for _ in range(10):
        make_task(app, deadline=sim.in_s(5))
    set_reaction(app=app, kind="repeat", minutes=1)
    watch(sim)
    complete(app, "again")
    sim.clock.advance(6)
    watch(sim)
    assert open_keys(app) == ["again"]
