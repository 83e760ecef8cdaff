"""The console tells the truth, and serious matters stay until they are acknowledged."""

import random
from dataclasses import replace
from datetime import timedelta

import pytest
import shapely
from django.core.cache import cache
from django.utils import timezone

from frontend.background import look_for_matters
from frontend.console import attention, shortfalls
from frontend.console.attention import matters, service
from frontend.console.attention.matter import Matter
from mobius_operations.models import SeriousMatter
from scheduling.models import Change, Round, Schedule
from scheduling.rounds.flights import read_fleet
from scheduling.rounds.reach import unflyable
from scheduling.rounds.reach_map import within_reach
from scheduling.tasks.features import point_feature
from scheduling.tasks.validation import read_features
from tenants.notices.outbox import send_due
from tests.support.world import box, make_app, make_drone, make_task, make_tenant, make_user, near

LOST = "kite (simulated) is lost"


def titles():
    return [matter.title for matter in matters()]


def acknowledge(console):
    ids = ",".join(str(matter.kept.pk) for matter in matters() if matter.kept)
    assert console.post("/operator/attention/acknowledge/", {"matters": ids}).status_code == 302


@pytest.fixture
def lose(sim, app):
    kite = make_drone(sim.region, name="kite", endurance_s=7200)
    make_task(app, service_s=5000)
    sim.run(40)

    def for_two_minutes():
        sim.cut_link(kite, 120)
        sim.run(90, step_s=30)
        sim.supervise()
        look_for_matters()

    return for_two_minutes


def test_a_serious_matter_outlasts_its_cause_and_is_mailed_once(sim, lose, console, mailoutbox):
    reader = make_user(is_operator=True, mail_paces={"matters": "at_once"})
    for _ in range(2):
        lose()
        sim.run(60, step_s=30)
        assert titles() == [LOST]
        assert "It is over" in console.get("/operator/regions/").text
    send_due(60)
    [mail] = mailoutbox
    assert (mail.to, LOST in mail.subject) == ([reader.email], True)
    assert f"/operator/regions/{sim.region.pk}/drones/" in mail.body

    acknowledge(console)
    assert "All is well" in console.get("/operator/attention/").text
    assert Change.objects.latest("pk").subject.startswith(f"Acknowledged: {LOST}")
    sim.fly(330)
    sim.plan()
    assert (titles(), SeriousMatter.objects.count()) == ([], 0)


def test_acknowledging_does_not_hide_what_is_still_true(sim, lose, console):
    lose()
    acknowledge(console)
    assert "Acknowledged, but not over" in console.get("/operator/regions/").text
    sim.run(60, step_s=30)
    assert titles() == []
    lose()
    assert matters()[0].kept.acknowledged_at is None


def test_an_event_goes_for_good_when_it_is_acknowledged(sim, console, monkeypatch):
    def check(region):
        yield Matter("error", "It happened", "", "/", region, key="once", is_event=True)

    monkeypatch.setattr(attention, "REGION_CHECKS", [check])
    assert titles() == ["It happened"]
    acknowledge(console)
    assert titles() == []
    sim.clock.advance(3600)
    assert titles() == []


def test_a_stall_is_kept_only_once_it_has_lasted(sim, monkeypatch):
    sim.plan()
    Schedule.objects.update(watched_at=timezone.now() - timedelta(hours=8))
    assert [(m.title, m.kept) for m in matters()] == [("Rounds have stalled", None)]
    monkeypatch.setattr(service, "PATIENCE_S", 0.0)
    assert matters()[0].kept


def test_a_passing_doubt_does_not_erase_a_matter_that_nobody_has_seen(sim, monkeypatch):
    def find(*found):
        monkeypatch.setattr(attention, "REGION_CHECKS", [lambda _region: found])
        return [matter.kept and matter.kept.pk for matter in matters()]

    stall = Matter("error", "It stalled", "", "/", sim.region)
    [first] = find(stall)
    assert find() == [first]
    sim.clock.advance(3600)
    assert find(replace(stall, is_doubtful=True)) == [None, first]
    assert find() == [first]


@pytest.mark.parametrize("numbers", ["", "1,x", "9" * 5000])
def test_only_numbers_can_be_acknowledged(console, numbers):
    assert console.post("/operator/attention/acknowledge/", {"matters": numbers}).status_code == 400


def test_tasks_that_nothing_can_serve_and_expiries_are_listed(sim, drone, app, console):
    for _ in range(2):
        make_task(app, sensors=["lidar"])
    make_task(app, near(3000, 0), deadline=sim.in_s(30))
    make_task(make_app(sim.region, make_tenant(approved=False, declined=True)), sensors=["lidar"])
    sim.run(140)
    assert titles() == ["Nothing can serve 2 tasks", "1 task expired in the last 24 hours"]
    page = console.get(matters()[0].url).text
    assert "carries its sensors" in page
    assert page.count(f">{app.name}<") == 2
    sim.clock.advance(25 * 3600)
    assert shortfalls.expired(sim.region) == []


def test_a_tenant_with_long_tasks_takes_the_fleet_under_max_min(sim):
    sim.set_policy(alpha=100, interval_s=600, horizon_s=900)
    for _ in range(3):
        make_drone(sim.region, recharge_s=0)
    slow, quick = (make_app(sim.region, make_tenant(name=name)) for name in ("Slow", "Quick"))
    for number in range(70):
        make_task(slow, near(300, 3 * number), service_s=240)
        make_task(quick, near(300, -3 * number), service_s=10)
    sim.run(4300, step_s=300)
    cache.clear()
    [matter] = (matter for matter in matters() if "drone time" in matter.title)
    assert matter.title.startswith("Slow takes far more")
    assert "Its share was 50%" in matter.advice


@pytest.mark.parametrize(
    ("shares", "others_waited", "others_reason", "is_told"),
    [
        ((1, 1), True, "not_selected", True),
        ((9, 1), True, "not_selected", False),
        ((1, 1), False, "not_selected", False),
        ((1, 1), True, "out_of_range", False),
    ],
)
def test_a_large_share_or_an_idle_fleet_wrongs_nobody(
    sim, shares, others_waited, others_reason, is_told
):
    big, small = (make_app(sim.region, make_tenant(share=share)) for share in shares)
    make_task(small, reason=others_reason)
    times = {"started_at": sim.in_s(-60), "lease_until": timezone.now()}
    for number in range(10):
        round_ = Round.objects.create(
            region=sim.region, number=number, state="committed", policy={}, **times
        )
        line = {"share": 1, "history": 0, "completed": 1}
        round_.allocations.create(app=big, open_tasks=9, drone_s=900, **line)
        if others_waited:
            round_.allocations.create(app=small, open_tasks=9, drone_s=100 * (number % 2), **line)
    assert bool(shortfalls.beyond_their_shares(sim.region)) == is_told


@pytest.mark.parametrize("has_a_wall", [False, True])
def test_the_reach_on_the_map_is_what_the_planner_accepts(sim, app, has_a_wall):
    sim.region.max_wind_mps = 3
    sim.region.save()
    make_drone(sim.region, endurance_s=900)
    make_drone(sim.region, endurance_s=1100, speed_mps=9)
    if has_a_wall:
        sim.region.zones.create(name="wall", area=box(500, -1500, 600, 1500))
    sim.fly(1)
    area, dice = within_reach(read_fleet(sim.region)), random.Random(3)
    places = [near(dice.uniform(-3500, 3500), dice.uniform(-3500, 3500)) for _ in range(600)]
    features = [point_feature(str(n), at, {"service_s": 0}) for n, at in enumerate(places)]
    refused = unflyable(sim.region, read_features(app, features))
    assert 100 < len(refused) < 500
    assert area.covers(shapely.Point(near(2000, 0))) != has_a_wall
    leeway_deg = 0.0012 if has_a_wall else 0.00005  # a cell behind a zone; else 5 m
    for number, place in enumerate(map(shapely.Point, places)):
        if area.boundary.distance(place) > leeway_deg:
            assert area.covers(place) == (number not in refused)
