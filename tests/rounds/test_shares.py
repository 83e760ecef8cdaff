"""No tenant can talk its way into more of the fleet than its share."""

import random

import pytest

from tests.support.world import make_app, make_drone, make_task, make_tenant, near


def fill(app, dice, count, **fields):
    for _ in range(count):
        make_task(
            app, near(dice.uniform(200, 600), dice.uniform(-200, 200)), service_s=25, **fields
        )


def part_of_the_fleet(sim, tenant, honest, before_each_round=lambda: None):
    for _ in range(2):
        make_drone(sim.region, endurance_s=9000)
    for _ in range(18):  # fairness is decided a flight at a time, and one lasts 15 rounds
        before_each_round()
        sim.run(120, step_s=120)
    got = sum(app.tasks.filter(status="completed").count() for app in tenant.apps.all())
    total = got + honest.tasks.filter(status="completed").count()
    assert total > 110
    return got / total


@pytest.fixture
def dice():
    return random.Random(1)


@pytest.fixture
def honest(app, dice):
    fill(app, dice, 110)
    return app


def test_a_flood_of_tasks_gains_nothing(sim, honest, dice):
    tenant = make_tenant()
    fill(make_app(sim.region, tenant), dice, 700)
    assert 0.42 < part_of_the_fleet(sim, tenant, honest) < 0.56


def test_ten_apps_gain_nothing(sim, honest, dice):
    tenant = make_tenant()
    for _ in range(10):
        fill(make_app(sim.region, tenant), dice, 20)
    assert 0.42 < part_of_the_fleet(sim, tenant, honest) < 0.56


def test_a_fresh_app_every_round_gains_nothing(sim, honest, dice):
    tenant = make_tenant()

    def add_an_app():
        fill(make_app(sim.region, tenant), dice, 20)

    assert 0.42 < part_of_the_fleet(sim, tenant, honest, add_an_app) < 0.56


def test_inflated_priorities_gain_nothing(sim, honest, dice):
    tenant = make_tenant()
    app = make_app(sim.region, tenant)
    fill(app, dice, 55, priority=1000)
    fill(app, dice, 55, priority=900)
    assert 0.42 < part_of_the_fleet(sim, tenant, honest) < 0.56


def test_twice_the_share_gets_twice_the_tasks(sim, honest, dice):
    tenant = make_tenant(share=2)
    fill(make_app(sim.region, tenant), dice, 140)
    assert part_of_the_fleet(sim, tenant, honest) == pytest.approx(2 / 3, abs=0.06)
