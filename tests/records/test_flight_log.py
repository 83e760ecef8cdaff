import math
from datetime import datetime, timedelta
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pyogrio.raw
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from fleet import reports
from fleet.drivers.mavlink.driver import _show as show_autopilots_notice
from frontend.console.attention import matters
from mobius_operations import commands
from mobius_operations.editing.drones import change_drone, delete_drone
from mobius_operations.editing.service import change_service_plan, record_service
from mobius_operations.models import FlownStop, LoggedFlight
from mobius_operations.records import upkeep, wear
from mobius_operations.records.flown_track import MOST_POINTS, Point, thinned, track_of
from mobius_operations.records.upkeep import keep_up
from mobius_platform import retention
from tests.support.logbook import RealDrone, record, rows_of, total
from tests.support.terrain import give_terrain
from tests.support.world import BASE, make_drone, make_task, near


def incidents():
    return [
        list(f.incidents.values_list("kind", flat=True))
        for f in LoggedFlight.objects.order_by("pk")
    ]


def get(console, route, region, *more, **query):
    response = console.get(reverse(f"console:{route}", args=[region.pk, *more]), query)
    assert response.status_code == 200
    return response.getvalue().decode()


@pytest.mark.parametrize("silence_s", [0, 400])
def test_a_simulated_flight_agrees_with_its_track_even_if_it_lands_out_of_touch(
    sim, app, silence_s
):
    drone, task = make_drone(sim.region), make_task(app, at=near(900, 0), service_s=20)
    sim.run(60)
    sim.cut_link(drone, silence_s)
    sim.run(480, step_s=60)
    (flight,), points = record("flights"), record("tracks")
    changes = [b["time"] for a, b in pairwise(points) if a["airborne"] != b["airborne"]]
    assert [flight["took_off_at"], flight["landed_at"]] == changes
    assert float(flight["distance_m"]) == pytest.approx(1800, abs=80)
    assert float(flight["least_battery"]) == min(float(point["battery"]) for point in points)
    assert (flight["completed"], flight["simulated"]) == ("1", "true")
    assert incidents() == [["lost"] if silence_s else []]
    assert total(record("usage"), "drone_s") == float(flight["airborne_s"])
    assert FlownStop.across_tenants.get().task_id == task.pk


def test_a_simulated_flight_that_was_given_up_gets_its_true_end(sim, app):
    drone = make_drone(sim.region)
    make_task(app, at=near(900, 0))
    sim.run(40)
    sim.cut_link(drone, 2000)
    sim.fly(1600)
    (given_up,) = record("flights")
    sim.fly(500)
    (flight,) = record("flights")
    assert float(given_up["airborne_s"]) < 60 < 200 < float(flight["airborne_s"]) < 300
    assert "Not heard" in given_up["incidents"] and not flight["incidents"]
    assert float(flight["distance_m"]) > 1700
    app.account.refresh_from_db()
    assert app.account.drone_s == pytest.approx(float(flight["airborne_s"]), abs=0.001)


def test_a_flight_in_the_air_is_listed_as_far_as_it_has_come(real):
    real.report()
    real.report(30, at=near(300, 0), battery=0.7)
    (flight,) = record("flights")
    assert (flight["landed_at"], flight["airborne_s"], flight["distance_m"]) == (
        "",
        "30.0",
        "300.0",
    )
    assert flight["least_battery"] == "0.7" and record("usage") == []


def test_a_report_in_mid_flight_does_not_touch_the_log(real):
    real.report()
    with CaptureQueriesContext(connection) as queries:
        real.report(20, at=near(200, 0))
    assert not [query for query in queries if "mobius_operations" in query["sql"]]


@pytest.mark.parametrize("comes_back", ["never", "on the ground", "in the air"])
def test_a_silence_that_no_battery_lasts_is_not_flying_time(sim, real, comes_back):
    real.report()
    real.report(40)
    sim.clock.advance(5 * 3600)
    if comes_back != "never":
        real.report(airborne=comes_back == "in the air", battery=None)
    first, *later = record("flights")
    assert (first["airborne_s"], first["least_battery"]) == ("40.0", "0.8")
    assert incidents()[0] == ["unheard"]
    assert len(later) == (comes_back == "in the air")


def test_a_lost_drone_that_is_heard_in_the_air_again_is_on_the_same_flight(sim, real):
    real.report()
    sim.clock.advance(100)
    sim.supervise()
    real.report()
    commands.recall(drone=real.drone, user=None)
    for number in [1, *range(1, 100)]:
        reports.report_notice(drone=real.drone, notice=f"gust {number}")
    real.land(20, at=near(500, 0))
    (flight,) = record("flights")
    assert flight["airborne_s"] == "120.0" and flight["incidents"].count("gust 1 ") == 1
    assert incidents() == [["lost", "recalled", *["notice"] * 48, "away"]]


def test_a_drones_many_notices_do_not_crowd_out_a_lost_link(sim, real):
    real.report()
    for number in range(60):
        reports.report_notice(drone=real.drone, notice=f"gust {number}")
    sim.clock.advance(100)
    sim.supervise()
    assert incidents() == [[*["notice"] * 50, "lost"]]


def test_what_an_autopilot_says_in_the_air_is_an_incident(real):
    show_autopilots_notice(real.drone, "on the ground")
    real.report()
    show_autopilots_notice(real.drone, "battery failsafe")
    text = record("flights")[0]["incidents"]
    assert "battery failsafe" in text and "on the ground" not in text


def test_the_least_battery_is_seen_between_two_stored_reports(sim, real):
    real.report()
    real.report(1, battery=0.09)
    real.land(1, battery=0.25)
    real.fly_for(battery=0.199)
    assert [flight["least_battery"] for flight in record("flights")] == ["0.09", "0.199"]
    (breach,) = [matter for matter in matters() if "reserve" in matter.title]
    assert breach.level == "error" and "9%, against a reserve of 20%" in breach.advice


def test_the_log_outlives_telemetry_and_the_drone(sim, real, app, console, settings):
    real.fly_for(app)
    sim.clock.advance(31 * 86_400)
    retention.prune()
    assert not real.drone.telemetry.exists()
    real.fly_for(app)
    delete_drone(drone=real.drone, user=None)
    flights = record("flights")
    assert [(row["drone"], row["distance_m"]) for row in flights] == [
        (real.drone.name, "600.0")
    ] * 2
    assert get(console, "flights_gpx", sim.region).count("<trkpt") == 6

    settings.MOBIUS_KEEP_FLIGHT_TRACKS_DAYS, usage = 30, record("usage")
    retention.prune()
    assert get(console, "flights_gpx", sim.region).count("<trkpt") == 3
    assert FlownStop.across_tenants.count() == 1
    assert (record("flights"), record("usage")) == (flights, usage)
    assert "No track is kept" in get(console, "flight", sim.region, flights[0]["flight_id"])


def test_a_long_track_is_bounded_and_keeps_its_shape_and_its_hover():
    def place(second):
        flown_s = min(second, 9000) + max(second - 9600, 0)
        return BASE[0] + 0.01 * math.sin(flown_s / 400), BASE[1] + flown_s * 1e-6

    points = [Point(second, *place(second), 60, 0.5) for second in range(0, 20_000, 5)]
    kept, full = np.array(thinned(points)), np.array(points)
    assert len(kept) == MOST_POINTS
    replayed = np.interp(full[:, 0], kept[:, 0], kept[:, 1])
    assert np.abs(replayed - full[:, 1]).max() * 82_000 < 3  # metres


def test_gdal_reads_the_gpx_and_a_name_stays_text_in_each_file(sim, app, console, tmp_path):
    name = '=1+1;"<b>&\x07é'
    give_terrain(sim.region, lambda east_m, north_m: 200.0)
    app.name = app.tenant.name = name
    app.save(), app.tenant.save()
    RealDrone(sim.region, sim.clock, name=name).fly_for(app)
    (tmp_path / "f.gpx").write_text(text := get(console, "flights_gpx", sim.region))
    assert ElementTree.fromstring(text).findtext(".//{*}name").startswith('=1+1;"<b>&\ufffdé,')
    _, _, places, (heights_m,) = pyogrio.raw.read(
        tmp_path / "f.gpx", layer="track_points", columns=["ele"]
    )
    assert len(places) == 3 and list(heights_m) == [200, 260, 200]
    columns = {"flights_csv": "drone", "usage_csv": "tenant", "statements_csv": "app"}
    for route, column in columns.items():
        assert rows_of(get(console, route, sim.region))[0][column] == f"'{name}"
    flight = LoggedFlight.objects.get()
    for route, more in {"flights": [], "flight": [flight.pk], "usage": []}.items():
        assert "<b>" not in get(console, route, sim.region, *more)


def test_the_console_filters_by_local_day_drone_tenant_and_incident(sim, real, app, console):
    sim.region.time_zone = "Pacific/Auckland"  # 21:00 there
    sim.region.save()
    other = RealDrone(sim.region, sim.clock)
    real.fly_for(app)
    sim.clock.advance(4 * 3600)
    other.fly_for(battery=0.1)
    first, second = record("flights")

    def found(**query):
        return rows_of(get(console, "flights_csv", sim.region, **query))

    assert found() == [first, second]
    assert found(last_day="2026-06-01") == found(tenant=app.tenant_id) == [first]
    assert found(first_day="2026-06-02") == found(drone=other.drone.pk) == [second]
    assert found(incident="any") == found(incident="reserve") == [second]
    assert record("flights", "--since=2026-06-02") == [second]
    assert record("flights", "--until=2026-06-01T13:00Z") == [first]
    points = rows_of(get(console, "tracks", sim.region, first_day="2026-06-02"))
    assert {point["drone"] for point in points} == {other.drone.name}
    for route in ("flights_csv", "tracks"):
        address = reverse(f"console:{route}", args=[sim.region.pk])
        assert console.get(address, {"last_day": "9999-12-31"}).status_code == 400
    assert "Enter a valid date" in get(console, "flights", sim.region, first_day="soon")


def test_a_service_interval_warns_until_a_service_is_recorded(sim, real):
    def warnings():
        return [m.title.split(" is ")[1] for m in matters() if "for service" in m.title]

    change_service_plan(drone=real.drone, user=None, every_h=1, every_cycles=3, earlier_h=0.7)
    real.fly_for(seconds=360)
    assert warnings() == []
    real.fly_for(seconds=400)
    assert warnings() == ["soon due for service"]
    real.fly_for(seconds=10)
    assert warnings() == ["due for service"]
    record_service(drone=real.drone, user=None)
    real.fly_for(seconds=36)
    plans = wear.plans_of([real.drone])
    assert warnings() == [] and wear.since_service(plans)[0][1:] == (0.01, 1)
    assert wear.in_all(plans)[0][1:] == (pytest.approx(0.7 + 806 / 3600), 4)


def test_a_track_that_cannot_be_kept_holds_up_no_other(real, monkeypatch, caplog):
    for _ in range(3):
        real.fly_for()
    broken = LoggedFlight.objects.order_by("pk")[1]
    with monkeypatch.context() as patch:
        patch.setattr(upkeep, "track_of", lambda f: 1 / 0 if f == broken else track_of(f))
        assert keep_up() == 2
    assert f"flight {broken.pk} could not be kept" in caplog.text
    assert keep_up() == 1


def test_another_aircraft_on_the_link_ends_the_lost_ones_flight(sim, real):
    real.report()
    real.report(30, at=near(300, 0))
    sim.clock.advance(100)
    sim.supervise()
    commands.retire(drone=real.drone, user=None)
    drone = change_drone(drone=real.drone, user=None, driver="simulated")
    assert keep_up() == 0
    (flight,) = record("flights")
    landed_at, took_off_at = (
        datetime.fromisoformat(flight[t]) for t in ("landed_at", "took_off_at")
    )
    assert landed_at - took_off_at == timedelta(seconds=30)
    assert wear.in_all(wear.plans_of([drone]))[0].cycles == 0  # it was not this simulated one
