"""Six simulated hours of wind, failures, lost links, zones and cancellations."""

import os
import random
from collections import Counter

import pytest
from django.contrib.gis.geos import LineString

from fleet.drivers.simulated.aircraft import Aircraft
from fleet.models import Stop, Telemetry
from mobius_operations import commands
from scheduling.models import Task
from scheduling.tasks.lifecycle import end_tasks
from tests.support.simulation import fresh
from tests.support.world import box, make_app, make_drone, make_task, near

HOURS = 6
WIND_MPS = 5
ENDINGS = ["task.completed", "task.failed", "task.expired", "task.cancelled"]


@pytest.fixture
def flown(monkeypatch):
    """Every stretch that a drone really flew, whether or not it could report it."""
    stretches, cruise = [], Aircraft._cruise

    def record(aircraft, *args):
        start = aircraft.state.position
        cruise(aircraft, *args)
        state = aircraft.state
        stretches.append((state.time, state.battery, LineString(start, state.position)))

    monkeypatch.setattr(Aircraft, "_cruise", record)
    return stretches


def add_tasks(sim, dice, apps):
    def somewhere():
        return near(dice.uniform(-1300, 1300), dice.uniform(-1300, 1300))

    sensing, timed, delivery = apps
    for _ in range(4):
        make_task(sensing, somewhere(), service_s=dice.choice([0, 20, 90]), altitude_m=30)
    opens_s = dice.uniform(0, 600)
    make_task(timed, somewhere(), earliest=sim.in_s(opens_s), deadline=sim.in_s(opens_s + 300))
    make_task(delivery, somewhere(), dropoff=somewhere(), service_s=15, load_kg=0.5)
    waiting = list(sensing.tasks.filter(status="scheduled").order_by("pk")[:1])
    end_tasks(app_id=sensing.pk, task_ids=[task.pk for task in waiting], status="cancelled")


def assert_each_task_has_one_state():
    open_stops = Stop.objects.filter(state__in=Stop.OPEN)
    drones_of = Counter(task_id for task_id, _ in set(open_stops.values_list("task_id", "drone")))
    on_a_mission = set(open_stops.exclude(kind="dropoff").values_list("task_id", flat=True))
    assert max(drones_of.values(), default=1) == 1
    tasks = Task.across_tenants.filter(status__in=Task.OPEN).values_list("pk", "status", "carrier")
    for task_id, status, carrier in tasks:
        places = [status == "pending", task_id in on_a_mission, carrier is not None]
        assert places.count(True) == 1, (task_id, status, places)


@pytest.mark.parametrize("seed", range(int(os.environ.get("LONG_RUN_SEEDS", "1"))))
def test_hours_of_faults_break_no_rule(sim, flown, seed):
    dice = random.Random(seed)
    sim.region.max_wind_mps = WIND_MPS
    sim.region.save()
    sim.set_policy(interval_s=240, horizon_s=900)
    drones = [
        make_drone(sim.region, name=f"d{n}", speed_mps=13 + n, endurance_s=1100, recharge_s=400)
        for n in range(3)
    ]
    apps = [make_app(sim.region) for _ in range(3)]
    zones = sim.region.zones
    zones.create(name="always", area=box(300, -500, 450, 600))
    zones.create(name="also", area=box(-900, 200, -200, 350))
    zones.create(name="later", area=box(-700, -600, 0, -300), starts_at=sim.in_s(2 * 3600))
    sim.after_each_step.append(assert_each_task_has_one_state)

    for period in range(HOURS * 6):
        sim.set_conditions(
            wind_mps=dice.choice([WIND_MPS, dice.uniform(0, WIND_MPS)]),
            wind_from_deg=dice.uniform(0, 360),
            failure_rate=0.25,
            link_losses_per_hour=2,
            link_loss_s=dice.choice([30, 150, 500]),
            seed=seed,
        )
        add_tasks(sim, dice, apps)
        if period % 7 == 3:
            commands.recall(drone=dice.choice(drones), user=None)
        elif period % 7 == 4:
            commands.resume_all(region=sim.region, user=None)
        sim.run(600, step_s=40)

    lowest = min(*(b for _, b, _ in flown), *Telemetry.objects.values_list("battery", flat=True))
    assert drones[0].reserve <= lowest < 0.5
    for zone in zones.all():
        start = zone.starts_at.timestamp() if zone.starts_at else 0
        assert not any(time >= start and line.intersects(zone.area) for time, _, line in flown)
    for app in apps:
        log = list(app.events.order_by("seq"))
        assert [event.seq for event in log] == list(range(1, len(log) + 1))
        endings = [(event.data["key"], event.type) for event in log if event.type in ENDINGS]
        ended = app.tasks.exclude(status__in=Task.OPEN)
        assert sorted(endings) == sorted((task.key, f"task.{task.status}") for task in ended)
        assert fresh(app).account.completed == ended.filter(status="completed").count() > 10
    causes = set(sim.region.rounds.values_list("cause", flat=True))
    assert "a drone was lost" in causes
    assert Stop.objects.filter(state="failed").count() > 20
