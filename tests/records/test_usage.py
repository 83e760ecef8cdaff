import io
import random
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from zipfile import ZipFile

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from fleet import reports
from fleet.geometry import to_point
from fleet.missions import withdraw
from fleet.models import Stop
from mobius_core import clock
from mobius_operations import commands
from mobius_operations.editing.drones import delete_drone
from mobius_operations.editing.prices import set_prices
from mobius_operations.editing.regions import delete_region
from mobius_operations.models import FormerName
from mobius_operations.removal.deletion import delete_app, delete_tenant
from mobius_operations.removal.remains import drop_remains
from mobius_operations.removal.sweep import sweep
from scheduling.models import Account, Task
from scheduling.pricing import price_of
from tenants.models import App, Tenant
from tests.support.logbook import RealDrone, record, rows_of, total
from tests.support.world import make_app, make_region, make_user, near

LATE_ON_30_JUNE = datetime(2026, 6, 30, 21, 55, tzinfo=UTC)  # 23:55 in Paris


@pytest.fixture
def paris(sim):
    sim.region.time_zone = "Europe/Paris"
    sim.region.save()
    sim.clock.advance((LATE_ON_30_JUNE - clock.now()).total_seconds())
    return sim.region


def price(region, from_day, per_task, per_minute=0, currency="EUR"):
    rates = {"per_task": Decimal(per_task), "per_minute": Decimal(per_minute)}
    set_prices(region=region, user=None, from_day=from_day, currency=currency, **rates)


def statement(client, route, tenant_id, month):
    response = client.get(reverse(route, args=[tenant_id]), {"month": month})
    return rows_of(response.getvalue().decode())


def erase_for_good():
    sweep()
    long_ago = timezone.now() - timedelta(days=1)
    App.across_tenants.exclude(deleted_at=None).update(deleted_at=long_ago)
    Tenant.objects.exclude(deleted_at=None).update(deleted_at=long_ago)
    drop_remains()


class Mayhem:
    """Drones that fly, fall silent, and report twice or late, while things are deleted."""

    def __init__(self, sim, seed):
        self.sim, self.dice = sim, random.Random(seed)
        first = make_app(sim.region)
        self.apps = [first, make_app(sim.region, first.tenant)]
        self.apps += [make_app(sim.region) for _ in range(3)]
        self.names = {str(app.pk): (app.tenant.name, app.name) for app in self.apps}
        self.fleet = [RealDrone(sim.region, sim.clock, endurance_s=900) for _ in range(2)]
        self.completed, self.airborne_s = Counter(), 0.0

    def play(self, flights):
        late = []
        for _ in range(flights):
            real, chance = self.dice.choice(self.fleet), self.dice.random
            stops = [
                real.send_to(app, self.dice.uniform(-900, 900), service_s=self.dice.choice([0, 70]))
                for app in self.dice.choices(self.apps, k=self.dice.randrange(4))
            ]
            real.report(1)
            for stop in [*stops, None]:
                self.fly(real)
                if chance() < 0.07:
                    self.delete_something()
                if stop and chance() < 0.25:
                    late.append((real, stop))
                elif stop:
                    self.finish(real, stop)
            if late and chance() < 0.5:
                self.finish(*late.pop(0))
            if chance() < 0.8:
                self.fly(real, airborne=False)
                real.land()
            elif self.lose(real):
                late = [each for each in late if each[0] is not real]
        for each in late:
            self.finish(*each)

    def fly(self, real, **report):
        self.airborne_s += (seconds := self.dice.uniform(0, 50))
        real.report(seconds, **report)

    def finish(self, real, stop):
        task = Task.across_tenants.filter(pk=stop.task_id).first()
        if self.dice.random() < 0.15:
            reports.report_started(drone=real.drone, stop_id=stop.pk)
            reports.report_failed(drone=real.drone, stop_id=stop.pk, reason="fog")
        elif task:
            self.completed[str(task.app_id)] += 1
        for _ in range(self.dice.choice([1, 2])):
            real.serve(stop)

    def lose(self, real):
        """Whether it is gone for good."""
        self.sim.clock.advance(self.dice.choice([100, 2000]))
        self.sim.supervise()
        if self.dice.random() < 0.6:
            real.land()
            return False
        commands.retire(drone=real.drone, user=None)
        delete_drone(drone=real.drone, user=None)
        self.fleet[self.fleet.index(real)] = RealDrone(self.sim.region, self.sim.clock)
        return True

    def delete_something(self):
        if len({app.tenant_id for app in self.apps}) > 1:
            app = self.dice.choice(self.apps)
            if self.dice.random() < 0.5:
                delete_app(app=app, user=None)
            else:
                delete_tenant(tenant=app.tenant, user=None)
            self.apps = list(App.across_tenants.filter(deleted_at=None).order_by("created_at"))
            erase_for_good()


@pytest.mark.parametrize("seed", range(4))
def test_usage_adds_up_to_what_was_flown(sim, paris, seed):
    mayhem = Mayhem(sim, seed)
    mayhem.play(flights=14)
    flights, usage = record("flights"), record("usage")
    assert len(flights) == 14 and all(flight["landed_at"] for flight in flights)
    assert total(flights, "airborne_s") == pytest.approx(mayhem.airborne_s, abs=0.02)
    assert {row["day"] for row in usage} == {"2026-06-30", "2026-07-01"}
    assert len({(row["app_id"], row["day"]) for row in usage}) == len(usage)
    for bound in ("2026-07-01", "2026-06-30T22:03Z"):
        for side in (f"--since={bound}", f"--until={bound}"):
            flown, used = record("flights", side), record("usage", side)
            assert total(used, "drone_s") == pytest.approx(total(flown, "airborne_s"), abs=0.02)
            assert total(used, "completed") == total(flown, "completed")
    for app_id, names in mayhem.names.items():
        own = [row for row in usage if row["app_id"] == app_id]
        assert total(own, "completed") == mayhem.completed[app_id]
        assert {(row["tenant"], row["app"]) for row in own} <= {names}
        for account in Account.across_tenants.filter(app=app_id):  # which the charts draw on
            assert account.drone_s == pytest.approx(total(own, "drone_s"), abs=0.01)


def test_a_late_result_takes_its_flight_from_nobody_and_leaves_the_next_alone(real, app):
    stop = real.send_to(app)
    real.report(1)
    real.land(100)
    assert [(row["tenant"], row["app"], row["drone_s"]) for row in record("usage")] == [
        ("", "", "100.0")
    ]
    real.report(60)
    real.serve(stop)
    real.land(30)
    assert [flight["completed"] for flight in record("flights")] == ["1", "0"]
    assert {row["app"]: row["drone_s"] for row in record("usage")} == {
        app.name: "100.0",
        "": "30.0",
    }


def test_an_apps_export_has_its_own_usage(real, app, client):
    real.fly_for(app, make_app(app.region, app.tenant))
    client.force_login(make_user(app.tenant))
    archive = ZipFile(io.BytesIO(client.get(reverse("app_zip", args=[app.pk])).getvalue()))
    (row,) = rows_of(archive.read("usage.csv").decode())
    assert (row["app"], row["completed"], row["drone_s"]) == (app.name, "1", "60.0")


def test_a_task_counts_even_if_no_take_off_was_heard(real, app):
    for stop in [real.send_to(app), real.send_to(app)]:
        real.serve(stop)
    (flight,), (row,) = record("flights"), record("usage")
    assert "no take-off was heard" in flight["incidents"]
    assert (flight["completed"], row["completed"], row["drone_s"]) == ("2", "2", "0.0")


def test_flying_a_lane_is_its_apps_own_time(real, app):
    other = make_app(app.region)
    lane = {"end": to_point(near(300, 600)), "photo_spacing_m": 20, "altitude_m": 40}
    stops = [real.send_to(app, **lane), real.send_to(other)]
    real.report()
    for stop in stops:
        real.serve(stop)
    real.land(250)
    drone_s = {row["app"]: float(row["drone_s"]) for row in record("usage")}
    assert drone_s == {app.name: pytest.approx(100 + 600 / 12), other.name: pytest.approx(100)}


@pytest.mark.parametrize("is_recalled", [True, False], ids=["recalled", "landed"])
def test_an_interrupted_lane_is_charged_as_far_as_it_got(real, app, is_recalled):
    def used():
        return {row["app"]: float(row["drone_s"]) for row in record("usage")}

    other = make_app(app.region)
    terms = {"end": to_point(near(300, 600)), "photo_spacing_m": 20, "altitude_m": 40}
    lane, point = real.send_to(app, **terms), real.send_to(other)
    Stop.objects.filter(pk=lane.pk).update(end=terms["end"])
    real.report()
    real.serve(point)
    real.report(200)
    assert reports.report_started(drone=real.drone, stop_id=lane.pk)
    real.report(20)
    if is_recalled:
        withdraw(drone=real.drone)
    real.land(10)
    assert used() == pytest.approx(
        {app.name: 125, other.name: 105} if is_recalled else {app.name: 130, other.name: 100}
    )
    real.serve(lane)  # it was flown to its end after all
    assert used() == pytest.approx({app.name: 90 + 600 / 12, other.name: 90})


def test_a_past_month_keeps_its_prices_and_its_flight_across_midnight(
    sim, paris, real, app, client
):
    def month(text):
        rows = statement(client, "tenant_statement_csv", app.tenant_id, text)
        return [(row["completed"], row["minutes"], row["amount"], row["currency"]) for row in rows]

    client.force_login(make_user(app.tenant, "viewer"))
    real.fly_for(app, app, seconds=600)
    assert (
        month("2026-06") == [("2", "10.00", "", "")] and price_of(paris, tasks=1, drone_s=1) is None
    )
    with clock.use(clock.ManualClock(LATE_ON_30_JUNE)):
        price(paris, date(2026, 6, 1), "1.50", "0.125")
    real.fly_for(app, make_app(paris))
    real.fly_for()
    assert month("2026-06") == (june := [("2", "10.00", "4.25", "EUR")])
    assert month("2026-07") == [("1", "1.00", "1.63", "EUR")]

    price(paris, date(2026, 7, 1), "2", currency="chf")
    price(paris, date(2026, 7, 2), "3", currency="chf")
    with pytest.raises(ValidationError, match="A past month keeps its prices"):
        price(paris, date(2026, 6, 30), "9")
    assert str(price_of(paris, tasks=1000, drone_s=60)) == "2,000.00 CHF"
    sim.clock.advance(86_400)
    real.fly_for(app)
    paris.time_zone = "Asia/Tokyo"
    paris.save()
    assert month("2026-06") == june
    assert month("2026-07") == [("1", "1.00", "2.00", "CHF"), ("1", "2.00", "3.00", "CHF")]
    for nonsense in ("June", "2026-13", "0001-01", "9999-12"):
        address = reverse("tenant_usage", args=[app.tenant_id])
        assert client.get(address, {"month": nonsense}).status_code == 400


def test_a_statement_outlives_its_tenant_and_its_region(sim, console):
    region = make_region()
    app, idle, real = make_app(region), make_app(region), RealDrone(region, sim.clock)
    price(region, date(2026, 6, 1), "1")
    real.fly_for(app)
    tenant_id, region_id = app.tenant_id, region.pk
    (before,) = statement(console, "console:tenant_statement_csv", tenant_id, "2026-06")
    for each in (app, idle):
        delete_tenant(tenant=each.tenant, user=None)
    delete_drone(drone=real.drone, user=None)
    erase_for_good()
    delete_region(region=region, user=None)
    assert not Tenant.objects.exists() and FormerName.objects.count() == 3
    assert statement(console, "console:tenant_statement_csv", tenant_id, "2026-06") == [before]
    assert "1.00 EUR" in console.get(reverse("console:tenant_statement", args=[tenant_id])).text
    assert len(record("flights", f"--region={region_id}")) == 1
