"""The estimate's model. `benchmarks/estimates.py` measures how often it is right."""

import cmath
import random
from dataclasses import replace

import pytest

from scheduling.engine.problem import App, Task, Travel, Vehicle
from scheduling.engine.rules.battery import Battery
from scheduling.estimates.model.forecast import forecast
from scheduling.estimates.model.situation import Backlog, Craft, Situation

BATTERY = Battery(1500, 0.2, 1800, 20, 40)


def craft(**fields):
    vehicle = Vehicle("", (0, 0), 12, **BATTERY.from_ground(1, 0)._asdict(), **fields)
    rested = BATTERY.fitted_to(vehicle, charging_s=0)
    return Craft(rested, rested)


def backlog(app, count, centre=1000, turn=0.0, **fields):
    """In a square of 600 m, which is turned about the base."""
    dice = random.Random(app)
    spots = (centre + complex(dice.random(), dice.random()) * 600 for _ in range(min(count, 200)))
    places = (spot * cmath.rect(1, turn) for spot in spots)
    tasks = [Task("", app, (at.real, at.imag), 30, **fields) for at in places]
    return Backlog(app, tasks, count)


def situation(job, *others, fleet=None, share=1.0, rival=None, alpha=1.0):
    apps = [App("own", share), rival or App("rival", history=100)]
    fleet = fleet or [craft()] * 3
    return Situation(fleet, apps, job, others, alpha, 0.98, 300, travel=Travel("planar"))


def middle_s(*arguments, **options):
    told = forecast(situation(*arguments, **options))
    assert told.latest_s - told.earliest_s <= (told.earliest_s + told.latest_s) / 4 + 1e-6
    return (told.earliest_s + told.latest_s) / 2


def test_a_lane_takes_its_length():
    lane = Task("", "own", (1200, 0), end=(1200, 2400))
    assert middle_s(Backlog("own", [lane], 1)) == pytest.approx(20 + 100 + 200, rel=0.1)


def test_a_tenant_waits_by_its_share():
    job, rival = backlog("own", 3000), backlog("rival", 10**6)
    alone_s = middle_s(job)
    assert middle_s(job, rival) == pytest.approx(2 * alone_s, rel=0.15)
    assert middle_s(job, rival, share=3) == pytest.approx(4 / 3 * alone_s, rel=0.15)


def test_a_huge_job_takes_what_the_fleet_can_keep_up():
    """Each drone flies 1,200 s in 2,640, and about 930 s of that is work."""
    by_hand_s = 100_000 * 30 / (3 * 930 / 2640)
    assert middle_s(backlog("own", 100_000)) == pytest.approx(by_hand_s, rel=0.15)


@pytest.mark.parametrize("turn", [0.5, 2.0, 3.1])
def test_it_does_not_tell_in_which_direction_other_tenants_work(turn):
    job = backlog("own", 40)
    beside, elsewhere = (situation(job, backlog("rival", 90, turn=each)) for each in (0, turn))
    assert forecast(elsewhere) == pytest.approx(forecast(beside))


def test_only_drones_with_the_sensor_count():
    cameras = frozenset({"camera"})
    job, one = backlog("own", 200, sensors=cameras), craft(sensors=cameras)
    mixed_s = middle_s(job, fleet=[one, craft(), craft()])
    assert mixed_s == pytest.approx(middle_s(job, fleet=[one]))
    assert forecast(situation(job)) is None


def test_priority_and_then_age_order_an_apps_own_work():
    first, own_backlog = backlog("own", 40, priority=2), backlog("own", 2000)
    last = backlog("own", 40, priority=0.5)
    assert middle_s(first, own_backlog) < 2000 and middle_s(last, own_backlog) > 50_000
    older = backlog("own", 2000, age_s=60)
    assert middle_s(backlog("own", 40), older) == pytest.approx(middle_s(last, own_backlog))


def test_a_window_far_ahead_adds_no_doubt():
    week_s, renewing = 7 * 86_400, App("rival", history=100, renews=True)
    job, rival = backlog("own", 20, earliest_s=week_s), backlog("rival", 30)
    told = forecast(situation(job, rival, rival=renewing))
    assert week_s < told.earliest_s < told.latest_s < week_s + 3600


def test_at_most_throughput_a_remote_job_may_never_be_flown():
    job, near = backlog("own", 20, centre=4000), backlog("rival", 100, centre=0)
    renewing = App("rival", renews=True)
    assert forecast(situation(job, near, rival=renewing, alpha=0)) is None
    assert forecast(situation(job, near, rival=renewing, alpha=1))


@pytest.mark.parametrize("seed", range(10))
def test_odd_work_still_gets_a_range(seed):
    dice = random.Random(seed)

    def odd(task):
        at = dice.choice([(0, 0), task.at])
        way = dice.choice([{}, {"end": (5, 5)}, {"dropoff": at}, {"dropoff": (900, 900)}])
        times = {"service_s": dice.choice([0, 0, 300]), "earliest_s": dice.choice([0, 0, 9000])}
        return replace(task, at=at, **way, **times)

    job, rival = (backlog(app, dice.choice([1, 7, 5000])) for app in ("own", "rival"))
    job, rival = (replace(each, tasks=[odd(t) for t in each.tasks[:20]]) for each in (job, rival))
    instant = replace(craft().rested, charge_rate=float("inf"))
    fleet = [dice.choice([craft(), Craft(instant, instant)]) for _ in range(dice.randint(1, 9))]
    told = forecast(situation(job, rival, fleet=fleet, alpha=dice.choice([0, 1, 1000])))
    assert 0 <= told.earliest_s < told.latest_s < float("inf")
