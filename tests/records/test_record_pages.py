import re
from unittest import mock

import httpx
import pytest
from django.http import HttpResponse
from django.test import Client
from django.urls import resolve, reverse
from playwright.sync_api import expect

from mobius_core import clock
from tenants import turns
from tests.support.logbook import RealDrone, rows_of
from tests.support.simulation import START
from tests.support.web import PATIENCE_S
from tests.support.world import make_app, make_region, make_user


def test_an_operator_replays_a_flight_and_sets_prices_that_a_tenant_reads(me, operator):
    region = make_region(time_zone="Europe/Paris")
    app, real = make_app(region), RealDrone(region, me.clock, name="kite")
    real.fly_for(app)
    real.fly_for(app, seconds=240, battery=0.09)
    me.sign_in(operator, then=reverse("console:flights", args=[region.pk]))
    me.page.select_option("#id_incident", "reserve")
    me.submit("Filter")
    assert [row["least_battery"] for row in rows_of(me.download("CSV"))] == ["0.09"]
    me.go("1 Jun 2026, 11:02 CEST")
    reading = me.page.locator("#reading")
    expect(reading).to_have_text("11:06:00 · 0 m up · 9% battery")
    me.page.locator("#moment").fill("60")
    expect(reading).to_have_text("11:03:00 · 30 m up · 80% battery")
    me.press("11:04 CEST")
    expect(reading).to_have_text("11:04:00 · 60 m up · 80% battery")
    me.press("Play")
    expect(reading).not_to_have_text(re.compile("^11:04:00"))
    assert me.download("GPX").count("<trkpt") == 3

    me.go("kite")
    me.go("Service")
    me.enter(every_cycles=2)
    me.sees("2 of 2 cycles")
    me.submit("Record a service")
    me.sees("0 of 2 cycles")

    me.go("Usage")
    me.enter(per_task="1.5", per_minute="0.25", currency="eur", from_day="2026-05-31")
    me.sees("A past month keeps its prices")
    me.enter(from_day="2026-06-01")
    me.go(app.tenant.name)
    me.sees("4.50 EUR")
    operators_copy = me.download("Statement CSV")

    me.page.context.clear_cookies()
    me.sign_in(make_user(app.tenant, "viewer"), then="/apps/")
    me.go("Usage")
    me.sees("4.50 EUR")
    me.sees("1.50 EUR a completed task")
    assert me.download("Statement CSV") == operators_copy
    me.go("← May")
    me.sees("Nothing was flown")


@pytest.mark.parametrize(
    "route", ["tracks", "flights_csv", "flights_gpx", "usage_csv", "statements_csv"]
)
def test_the_web_server_leaves_a_regions_files_to_another_process(rf, region, operator, route):
    request = rf.get(reverse(f"console:{route}", args=[region.pk]))
    request.user, elsewhere = operator, HttpResponse()
    request.scope = {turns.VISIT: (visit := turns.Visit(answer_apart=lambda _: elsewhere))}
    match = resolve(request.path)
    with visit.until_sent, mock.patch.object(turns, "close_old_connections"):
        assert match.func(request, **match.kwargs) is elsewhere


def test_a_real_web_server_sends_such_a_file(transactional_db, operator, web):
    region = make_region()
    with clock.use(standing := clock.ManualClock(START)):
        RealDrone(region, standing).fly_for(make_app(region))
    client = Client()
    client.force_login(operator)
    cookies = {name: cookie.value for name, cookie in client.cookies.items()}
    with httpx.Client(cookies=cookies, timeout=PATIENCE_S, trust_env=False) as browser:
        address = web.url + reverse("console:tracks", args=[region.pk])
        answer = browser.get(address, params={"first_day": "2026-06-01"})
    assert len(rows_of(answer.text)) == 4 and "attachment" in answer.headers["Content-Disposition"]
