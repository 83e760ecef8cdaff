"""Estimates on the platform, held against what its simulated drones then do."""

import json
from datetime import datetime, timedelta
from decimal import Decimal

import pytest

from fleet.models import Region
from scheduling.estimates import asking
from scheduling.models import PriceList
from scheduling.tasks.features import point_feature
from scheduling.tasks.interest_map import replace
from tests.api.calls import Api
from tests.support.simulation import START, fresh, simulation
from tests.support.surveys import field
from tests.support.weather import bring_storm
from tests.support.world import make_app, make_drone, make_job, make_tenant, near


@pytest.fixture
def sim(db):
    with simulation() as running:
        yield running


@pytest.fixture
def app(sim):
    return make_app(sim.region)


@pytest.fixture(autouse=True)
def drones(sim):
    fleet = [make_drone(sim.region, sensors=["camera"], recharge_s=600) for _ in range(2)]
    sim.fly(1)
    return fleet


def roofs(count, north_m=0, **terms):
    places = (near(700 + 60 * (n % 10), north_m + 60 * (n // 10 % 40)) for n in range(count))
    return [point_feature(str(n), at, {"service_s": 30} | terms) for n, at in enumerate(places)]


def preview(api, **body):
    response = api.send("POST", "jobs/preview/", body)
    assert response.status_code == 200, response.json()
    return response.json()["estimate"]


def span(estimate):
    return [datetime.fromisoformat(estimate[name]) for name in ("earliest", "latest")]


def test_a_job_finishes_inside_its_estimate_which_stays_current(sim, api, kernels):
    body = {"features": roofs(60)}
    told = preview(api, **body)
    job_id = api.send("POST", "jobs/", body | {"name": "Job"}).json()["id"]
    job, later = api.key.app.jobs.get(), []
    while not fresh(job).finished_at:
        later.append(span(api.get(f"jobs/{job_id}/").json()["estimate"]))
        sim.run(300, step_s=60, until=lambda: fresh(job).finished_at)
    earliest, latest = span(told)
    assert earliest <= job.finished_at <= latest
    assert abs(later[0][1] - latest) < timedelta(seconds=5)
    assert later[-1][1] - later[-1][0] < (latest - earliest) / 2
    assert api.get(f"jobs/{job_id}/").json()["estimate"] is None
    sim.run(300, step_s=60)
    assert api.key.app.account.drone_s == pytest.approx(told["drone_s"], rel=0.25)


def test_a_survey_takes_the_time_of_its_lanes(api):
    answer = api.send("POST", "jobs/preview/", {"survey": field(200, 200, 900, 900)}).json()
    on_site_s, flights = answer["survey"]["flying_s"], answer["survey"]["flights"]
    journey_s = 60 + 2 * 1300 / 12  # at most: up, to the farthest corner and back, and down
    assert on_site_s < answer["estimate"]["drone_s"] < 1.1 * on_site_s + (flights + 1) * journey_s


def test_it_counts_other_tenants_work_and_names_nothing_of_it(sim, api):
    alone = preview(api, features=roofs(300))
    rival = make_app(sim.region, make_tenant(name="Secret Ltd"), name="secret")
    replace(app=rival, features=roofs(2000, north_m=-2400))
    shared = preview(api, features=roofs(300))
    assert 1.7 < (span(shared)[1] - START) / (span(alone)[1] - START) < 2.5
    assert shared.keys() == alone.keys() and shared["notes"] == []
    assert "secret" not in json.dumps(shared).lower()


def test_a_storm_and_a_calendar_put_it_off(sim, api):
    earliest, latest = span(preview(api, features=roofs(20)))
    bring_storm(sim.region, START, START + timedelta(hours=5))
    delayed = span(preview(api, features=roofs(20)))
    for before, after in zip((earliest, latest), delayed, strict=True):
        assert abs(after - before - timedelta(hours=5)) < timedelta(minutes=2)

    calendar = {"days": ["thursday"], "at": "08:00"}
    waiting = preview(api, features=roofs(20), calendar=calendar, start="calendar")
    assert waiting["outlook"].startswith("Probably finished on Thursday between 08:0")


def test_the_night_is_left_out(sim, api):
    Region.objects.update(weekly_hours=["10:00–11:15"] * 7, time_zone="Europe/Paris")
    earliest, latest = span(told := preview(api, features=roofs(70)))
    assert START + timedelta(hours=23) < earliest < latest < START + timedelta(hours=27)
    assert told["outlook"].startswith("Probably finished on Tuesday between")
    assert told["outlook"].endswith("CEST.")


def test_the_price_is_for_the_tasks_that_can_be_flown_and_their_drone_time(sim, api):
    features = [*roofs(10), point_feature("x", near(100), {"sensors": ["lidar"]})]
    assert preview(api, features=features)["price"] is None
    prices = {"currency": "EUR", "per_task": 2, "per_minute": Decimal("0.5")}
    PriceList.objects.create(region_id=sim.region.pk, from_day=START.date(), **prices)
    told = preview(api, features=features)
    assert float(told["price"]["amount"]) == pytest.approx(20 + told["drone_s"] / 120, abs=0.02)
    assert told["notes"] == ["It leaves out 1 task that cannot be flown."]


def test_it_says_what_it_assumes_or_why_it_has_no_times(sim, api, drones):
    due = preview(api, features=roofs(200, deadline=sim.in_s(600).isoformat()))
    assert span(due)[1] == sim.in_s(600) and "may expire" in due["notes"][0]
    waiting = Api(make_app(sim.region, make_tenant(approved=False)))
    assert "approves the tenant" in preview(waiting, features=roofs(5))["notes"][0]

    Region.objects.update(paused=True)
    paused = preview(api, features=roofs(5))
    assert (paused["latest"], paused["notes"]) == (None, ["Flights in the region are paused."])
    Region.objects.update(paused=False)
    sim.region.drones.update(duty="grounded")
    assert preview(api, features=roofs(5))["notes"][0].startswith("No drone is on duty")


def test_a_job_that_is_overdue_is_not_expected_in_the_past(sim, api):
    order = {"name": "Late", "features": roofs(2, deadline="2001-01-01T00:00:00Z")}
    estimate = api.send("POST", "jobs/", order).json()["estimate"]
    assert span(estimate) == [sim.in_s(0)] * 2 and "may expire" in estimate["notes"][0]


def test_a_tenant_cannot_keep_the_server_estimating(sim, api, app, monkeypatch):
    monkeypatch.setattr(asking, "RENEWALS_A_MINUTE", 1)
    first, second = (f"jobs/{make_job(app).pk}/" for _ in range(2))
    told = api.get(first).json()["estimate"]
    assert told["latest"]
    sim.fly(120)
    assert api.get(first).json()["estimate"] == told
    assert api.get(second).json()["estimate"]["notes"] == [asking.TOO_MANY]
