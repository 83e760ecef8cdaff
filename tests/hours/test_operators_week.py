"""An operator's week in Lyon: a weekend on which the clocks go back, a storm, the month's end."""

import csv
import io
import re
from datetime import datetime
from decimal import Decimal
from itertools import count
from zoneinfo import ZoneInfo

import pytest
from django.contrib.gis.geos import Polygon
from playwright.sync_api import expect

from fleet.geometry import to_point
from fleet.models import Telemetry
from frontend.background import look_for_matters
from mobius_operations.records.upkeep import keep_up
from tenants.notices.outbox import send_due
from tests.support.simulation import Simulation
from tests.support.world import make_app, make_drone, make_region, make_task, make_tenant, make_user

LON, LAT = 4.835, 45.764
PARIS = ZoneInfo("Europe/Paris")
HOUR_S = 3600


def local(text):
    return datetime.fromisoformat(f"2026-{text}").replace(tzinfo=PARIS)


class Week:
    def __init__(self, me):
        self.me, self._numbers = me, count()
        area = Polygon.from_bbox((LON - 0.09, LAT - 0.06, LON + 0.09, LAT + 0.06))
        self.region = make_region(name="Lyon", area=area)
        self.region.bases.update(location=to_point((LON, LAT)))
        self.sim = Simulation(me.clock, self.region)
        self.sim.set_policy(interval_s=300)
        self.drones = [make_drone(self.region, name=name) for name in ("Saône", "Rhône")]
        self.app = make_app(self.region, make_tenant(name="Roof care"), name="Roofs")
        self.operator = make_user(
            self.app.tenant, is_operator=True, mail_paces={"matters": "at_once"}
        )

    def order(self, tasks):
        for number in (next(self._numbers) for _ in range(tasks)):
            make_task(self.app, (LON + 0.006, LAT + number / 3000), service_s=180)

    def skip_to(self, time):
        self.sim.fly((local(time) - self.sim.in_s(0)).total_seconds())
        self._look()

    def run_to(self, time, step_s=120):
        self.sim.run((local(time) - self.sim.in_s(0)).total_seconds(), step_s)
        self._look()

    def console(self, tab="Live"):
        self.me.page.goto("/operator/")
        if tab != "Live":
            self.me.go(tab)

    def aloft_between(self, start, end):
        aloft = Telemetry.objects.filter(airborne=True)
        return aloft.filter(time__gte=local(start), time__lt=local(end)).exists()

    def _look(self):
        """As the workers do."""
        self.sim.supervise()
        self.sim.plan()
        keep_up()
        look_for_matters()


def test_the_operators_week(me, kernels, mailoutbox, tmp_path):
    week = Week(me)
    week.skip_to("10-23 17:30")
    me.sign_in(week.operator, then="/operator/")
    set_hours_and_prices(week, me)
    friday_night(week, me, tmp_path)
    monday_morning(week, me)
    the_storm(week, me)
    a_weak_battery(week, me, mailoutbox)
    the_months_end(week, me)


def set_hours_and_prices(week, me):
    me.go("Hours")
    me.page.select_option("#id_time_zone", "Europe/Paris")
    me.page.select_option("#id_daylight", "sun")
    me.fill(**dict.fromkeys(("monday", "tuesday", "wednesday", "thursday", "friday"), "8-18"))
    me.fill(saturday="", sunday="", closed_dates="2026-10-29")
    me.submit("Save hours")
    me.sees("Flying ends today at 18:00 CEST")
    expect(me.page.get_by_role("row", name="Mon 26 Oct")).to_contain_text("08:00–17:3")  # sunset
    expect(me.page.get_by_role("row", name="Thu 29 Oct")).to_contain_text("closed")
    me.go("Usage")
    me.fill(per_task=2, per_minute=0.5, currency="EUR", from_day="2026-10-01")
    me.submit("Save prices")


def friday_night(week, me, tmp_path):
    week.skip_to("10-23 17:44")
    week.order(10)
    week.run_to("10-23 17:52")
    week.console()
    me.sees(re.compile("[12] of 2"))
    week.run_to("10-23 18:02")
    me.sees("The fleet flies again on Monday at 08:00 CET.")
    me.sees("0 of 2")

    file = tmp_path / "urgent.csv"
    file.write_text(f"id,lat,lon,deadline\ngutter,{LAT},{LON + 0.004},2026-10-25 12:00\n")
    me.page.goto(f"/apps/{week.app.pk}/upload/")
    me.page.set_input_files("#id_file", file)
    me.sees("The deadline of “gutter” falls before the fleet flies again, on Monday at 08:00 CET.")
    me.submit("Add these tasks")
    me.sees("1 of your tasks has a deadline before that")
    assert week.app.tasks.get(key="gutter").deadline == local("10-25 12:00")
    week.run_to("10-26 00:00", step_s=5 * HOUR_S)


def monday_morning(week, me):
    week.skip_to("10-26 07:58")
    assert week.app.tasks.filter(status="pending").exists()
    week.console()
    me.sees("1 task expired in the last 24 hours")
    me.sees("Out of reach")
    week.run_to("10-26 08:02")
    week.run_to("10-26 08:32", step_s=300)
    assert not week.aloft_between("10-23 18:00", "10-26 08:00")
    assert week.aloft_between("10-26 08:00", "10-26 08:01")
    assert week.app.tasks.filter(status="completed").count() == 10


def the_storm(week, me):
    week.skip_to("10-27 13:50")
    week.order(6)
    week.run_to("10-27 13:52")
    week.console("Weather")
    me.go("Enter the weather")
    me.fill(starts_at="2026-10-27T14:02", ends_at="2026-10-27T16:00", wind_mps=16, gust_mps=25)
    me.submit("Save entry")
    week.run_to("10-27 14:04")
    week.sim.set_conditions(wind_mps=16)
    me.go("Live")
    me.sees("The weather keeps the fleet on the ground")
    me.page.goto(f"/apps/{week.app.pk}/")
    me.sees("The fleet is expected to fly again today at 16:00 CET.")
    week.run_to("10-27 15:44", step_s=3000)
    week.sim.set_conditions()
    week.skip_to("10-27 16:00")
    week.run_to("10-27 16:24", step_s=240)
    assert week.aloft_between("10-27 13:52", "10-27 14:02")
    assert not week.aloft_between("10-27 14:02", "10-27 16:00")
    assert week.app.tasks.filter(status="completed").count() == 16


def a_weak_battery(week, me, mailoutbox):
    week.skip_to("10-30 10:00")
    week.order(1)
    week.run_to("10-30 10:04")
    drone = week.region.drones.get(airborne=True)
    week.sim.set_battery(drone, 0.19)
    week.run_to("10-30 10:20", step_s=240)
    send_due(60)
    breach = f"{drone} (simulated) breached its reserve"
    assert any(breach in mail.subject for mail in mailoutbox)

    week.skip_to("11-02 07:00")
    week.console()
    me.go(breach)
    me.sees("Reserve breached")
    me.go("Live")
    me.submit("Acknowledge")
    me.sees("All is well")


def the_months_end(week, me):
    me.go("Flights")
    flights = list(csv.DictReader(io.StringIO(me.download("CSV"))))
    assert sum(int(flight["completed"]) for flight in flights) == 17
    assert sum(float(flight["least_battery"]) < 0.2 for flight in flights) == 1
    for flight in flights:
        took_off, landed = (
            datetime.fromisoformat(flight[name]).astimezone(PARIS)
            for name in ("took_off_at", "landed_at")
        )
        assert took_off.weekday() < 5
        assert 8 <= took_off.hour <= landed.hour < 18

    me.go("Usage")
    me.fill(per_task=9, per_minute=9, from_day="2026-11-01")
    me.submit("Save prices")
    me.go("← October")
    usage = list(csv.DictReader(io.StringIO(me.download("Usage CSV"))))
    flown_s = sum(float(flight["airborne_s"]) for flight in flights)
    assert sum(float(row["drone_s"]) for row in usage) == pytest.approx(flown_s, abs=1)
    me.go("Roof care")
    [line] = csv.DictReader(io.StringIO(me.download("Statement CSV")))
    at_octobers_prices = 17 * 2 + Decimal(line["minutes"]) / 2
    assert abs(Decimal(line["amount"]) - at_octobers_prices) <= Decimal("0.01")

    me.page.goto("/apps/")
    me.go("Usage")
    me.go("← October")
    expect(me.page.locator("#statement")).to_contain_text(f"{line['amount']} EUR")
