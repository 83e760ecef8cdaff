"""What operators and tenants expect of live rounds, with real batteries and default policies."""

import random
from collections import Counter
from datetime import datetime

import pytest
from django.db.models import Sum

from scheduling import reactions
from scheduling.emulation.apps import Once, Request
from scheduling.emulation.emulator import emulate
from scheduling.emulation.scenario import Customer, Fleet, Scenario, Settings
from scheduling.engine.problem import Travel
from scheduling.engine.rules.battery import Battery
from scheduling.models import Account, Allocation, Policy
from scheduling.rounds import beat
from scheduling.rounds.reach import unflyable
from scheduling.tasks.features import point_feature
from scheduling.tasks.interest_map import patch
from scheduling.tasks.outlook import outlook
from scheduling.tasks.validation import read_features
from scheduling.what_if.projection import read_start
from tenants.events import wire_time
from tests.support.simulation import ITERATIONS, fresh
from tests.support.terrain import give_terrain
from tests.support.world import BASE, box, make_app, make_drone, make_task, near


@pytest.fixture(autouse=True)
def _usual_rounds(sim):
    sim.set_policy(interval_s=300, horizon_s=900)


def scatter(count, east_m=500, spread_m=300, seed=0):
    dice = random.Random(seed)
    offsets = ((dice.uniform(-1, 1), dice.uniform(-1, 1)) for _ in range(count))
    return [near(east_m + x * spread_m, y * spread_m) for x, y in offsets]


def fill(app, places, service_s=40, **fields):
    return [make_task(app, at, service_s=service_s, **fields) for at in places]


def completed(app):
    return app.tasks.filter(status="completed").count()


def run_renewing(sim, seconds, step_s=100):
    sim.after_each_step.append(lambda: reactions.run_due(sim.region.pk))
    sim.run(seconds, step_s)


def test_new_regions_are_proportionally_fair_and_remember_several_flights():
    policy = Policy()
    assert policy.alpha == 1
    assert policy.discount ** (3 * 2640 / policy.interval_s) > 0.5


def test_an_urgent_task_goes_before_a_backlog(sim, drone, app):
    fill(app, scatter(60))
    urgent = make_task(app, near(-1000), priority=2)
    sim.run(150, step_s=150)
    assert fresh(urgent).status == "completed"


def test_an_order_that_cannot_wait_gets_a_round_at_once_and_the_next_a_little_later(sim, app):
    make_drone(sim.region)
    make_task(app, sensors=["lidar"])
    sim.run(40)

    def order(key):
        terms = {"dropoff": near(900, 900), "dropoff_deadline": wire_time(sim.in_s(400))}
        patch(app=app, features=[point_feature(key, near(600), terms | {"load_kg": 0.2})])
        sim.supervise()
        return app.tasks.get(key=key)

    first = order("first")
    assert sim.plan().cause == beat.PRESSING
    second = order("second")
    assert sim.plan() is None
    sim.run(400, step_s=60)
    assert sim.region.rounds.filter(cause=beat.PRESSING).count() == 2
    assert [fresh(task).status for task in (first, second)] == ["completed"] * 2


def test_a_part_charged_drone_leaves_to_save_a_task_and_keeps_its_reserve(sim, app):
    drone = make_drone(sim.region)
    sim.fly(0)
    sim.set_battery(drone, 0.5)
    sim.fly(20)
    due = make_task(app, near(1500), deadline=sim.in_s(400))
    fill(app, scatter(30))
    sim.run(800, step_s=80)
    assert fresh(due).status == "completed"
    assert min(drone.telemetry.values_list("battery", flat=True)) >= drone.reserve


def test_a_parcel_that_cannot_arrive_in_time_expires_unfetched(sim, drone, app):
    late = make_task(app, near(100), dropoff=near(3000), dropoff_deadline=sim.in_s(100))
    sim.plan()
    assert fresh(late).reason == "window_missed"
    sim.run(150, step_s=60)
    assert (fresh(late).status, late.carrier) == ("expired", None)


def test_drones_take_turns_so_that_calls_are_answered(sim, app):
    drones = [make_drone(sim.region, endurance_s=750, recharge_s=900) for _ in range(3)]
    fill(app, scatter(70))
    caller, calls, aloft = make_app(sim.region), [], []
    sim.after_each_step.append(lambda: aloft.append(sum(fresh(d).airborne for d in drones)))
    for place in scatter(4, east_m=0, spread_m=900):
        sim.run(400, step_s=100)
        calls.append(make_task(caller, place, deadline=sim.in_s(400)))
    sim.run(400, step_s=100)
    assert {fresh(call).status for call in calls} == {"completed"}
    assert aloft[0] == 2
    assert aloft.count(0) <= len(aloft) / 4


def test_whatever_fits_a_battery_is_flown_and_the_what_if_agrees(sim, app):
    sim.region.area = box(-20_000, -4000, 20_000, 4000)
    sim.region.save()
    for _ in range(2):
        make_drone(sim.region, endurance_s=2700)
    quick, long = make_task(app, near(100)), make_task(app, near(200), service_s=1000)
    far, too_far = make_task(app, near(11_000)), make_task(app, near(-14_000))
    sim.plan()
    assert read_start(sim.region).out_of_reach == {str(app.pk): 1}
    sim.run(1500, step_s=300)
    assert {fresh(task).status for task in (quick, long, far)} == {"completed"}
    assert fresh(too_far).reason == "out_of_range"


def test_a_remote_task_of_a_busy_app_is_flown_in_the_end(sim, drone, app):
    Account.across_tenants.create(app=app, habits=[360, 0, 3600])
    fill(app, scatter(100), service_s=10)
    waited, new = (make_task(app, near(-3000, north)) for north in (0, 2500))
    app.tasks.filter(pk=waited.pk).update(created_at=sim.in_s(-4 * 3600))
    sim.plan()
    assert (fresh(waited).status, fresh(new).status) == ("scheduled", "pending")


def test_repeats_are_waited_for_on_the_ground(sim, app):
    drone = make_drone(sim.region)
    fill(app, scatter(3, east_m=300, spread_m=100), service_s=10)
    reactions.set_reaction(app=app, kind="repeat", minutes=10)
    run_renewing(sim, 1700)
    assert completed(app) >= 6
    flights_s = sum(Account.across_tenants.values_list("drone_s", flat=True))
    assert 0 < flights_s < 110 * completed(app)
    assert drone.missions.filter(state="finished").count() >= 2


def test_a_remote_tenant_that_marks_everything_urgent_gets_its_share_of_the_time(sim, app):
    make_drone(sim.region, endurance_s=600, recharge_s=0)
    fill(app, scatter(60), service_s=30)
    pushy = make_app(sim.region)
    for number, place in enumerate(scatter(24, east_m=-1700, spread_m=200)):
        terms = {"priority": 1000 + number, "deadline": sim.in_s(200 + 200 * number)}
        make_task(pushy, place, service_s=30, **terms)
    sim.run(3300, step_s=150)
    lines = Allocation.across_tenants.values_list("app").annotate(Sum("drone_s"))
    drone_s = dict(lines)
    assert 0.3 < drone_s[pushy.pk] / sum(drone_s.values()) < 0.65
    assert completed(app) > 2 * completed(pushy)


def test_announced_times_hold(sim, app):
    for _ in range(3):
        make_drone(sim.region)
    other = make_app(sim.region)
    fill(app, scatter(50))
    fill(other, scatter(50, east_m=-900, seed=1))
    sim.plan()
    later = app.tasks.filter(status="scheduled", eta=None).first()
    assert "later in a flight" in outlook(app, later)
    sim.run(900, step_s=100)
    announced = [e for each in (app, other) for e in each.events.filter(type="task.scheduled")]
    sim.run(400, step_s=100)

    def holds(event):
        ended_at = event.app.tasks.get(key=event.data["key"]).ended_at
        eta = datetime.fromisoformat(event.data["eta"])
        return bool(ended_at) and abs((ended_at - eta).total_seconds()) <= 300

    assert len(announced) > 25
    assert sum(map(holds, announced)) >= 0.9 * len(announced)


def test_a_drone_flies_only_its_kind_of_work(sim, app):
    courier = make_drone(sim.region, work="deliveries")
    parcel, visit = make_task(app, dropoff=near(0, 300)), make_task(app)
    sim.plan()
    assert (fresh(parcel).status, fresh(visit).reason) == ("scheduled", "no_sensor")
    courier.work = "sensing"
    courier.save(update_fields=["work"])
    sim.supervise()
    assert fresh(parcel).status == "pending"


def test_tasks_are_judged_before_they_are_stored(sim, app):
    make_drone(sim.region, endurance_s=600, sensors=["camera"])
    sim.fly(0)
    tomorrow = {"earliest": wire_time(sim.in_s(86_400)), "sensors": ["Camera"]}
    asked = [(near(300), tomorrow), (near(3900), {}), (near(300), {"sensors": ["lidar"]})]
    specs = read_features(app, [point_feature(str(n), *each) for n, each in enumerate(asked)])
    assert unflyable(sim.region, specs) == {1: "out_of_range", 2: "no_sensor"}


def test_their_heights_are_judged_against_the_ground(sim, app):
    give_terrain(sim.region, lambda east_m, north_m: 100 + east_m / 20)
    make_drone(sim.region)
    terms = [{"altitude_m": 20}, {"altitude_m": 20, "altitude_above": "ground"}]
    features = [point_feature(str(n), near(1000), each) for n, each in enumerate(terms)]
    assert unflyable(fresh(sim.region), read_features(app, features)) == {0: "below_ground"}


def test_the_emulator_and_the_platform_agree(sim):
    sim.region.apart_m = 0
    sim.region.save()
    battery = Battery(900, 0.2, 600, 20, 40)
    kinds = [{"speed_mps": 12, "sensors": ["lidar"]}, {"speed_mps": 8, "sensors": []}]
    wanted = {
        "near": [Request(f"n{n}", at, 40) for n, at in enumerate(scatter(30))],
        "far": [Request(f"f{n}", at, 20, ("lidar",)) for n, at in enumerate(scatter(16, -1800))],
    }
    wanted["near"] += [
        Request("urgent", near(0, 900), 10, priority=3),
        Request("later", near(200), 10, earliest_s=600, deadline_s=1200),
        Request("too soon", near(3500), 10, deadline_s=100),
    ]
    apps = {name: make_app(sim.region) for name in wanted}
    for kind in kinds:
        make_drone(sim.region, endurance_s=900, recharge_s=600, acceleration_mps2=1000, **kind)
    for name, requests in wanted.items():
        for each in requests:
            deadline = each.deadline_s and sim.in_s(each.deadline_s)
            terms = {"earliest": sim.in_s(each.earliest_s), "deadline": deadline}
            terms |= {"priority": each.priority, "sensors": list(each.sensors), "key": each.key}
            make_task(apps[name], each.at, service_s=each.service_s, **terms)
    began = sim.clock.now()
    sim.run(3600, step_s=100)

    first, second = (Fleet(1, BASE, battery=battery, **kind) for kind in kinds)
    customers = [Customer(n, lambda n=n: Once(wanted[n]), lambda *_: {}, n) for n in wanted]
    settings = Settings(1, 0.98, 300, 900, iterations=ITERATIONS)
    run = emulate(
        Scenario("both", 3600, settings, first, customers, Travel(), other_fleets=[second])
    )
    served = Counter(each.app for each in run.completions)
    for name, app in apps.items():
        assert completed(app) == served[name]
        assert app.tasks.filter(status="expired").count() == run.expired[name]
        assert fresh(app.account).drone_s == pytest.approx(run.drone_s[name], rel=0.15)
    live = [task for app in apps.values() for task in app.tasks.filter(status="completed")]
    last_s = max((task.ended_at - began).total_seconds() for task in live)
    assert last_s == pytest.approx(run.completions[-1].time_s, rel=0.2)
    assert apps["near"].tasks.filter(key__in=["urgent", "later"], status="completed").count() == 2
    assert run.expired["near"] == 1
