"""What the flight log makes of release 1's telemetry."""

from datetime import timedelta

import pytest
from django.core.management import call_command
from django.db import connection

from fleet.models import Drone, Region
from fleet.reports import report_telemetry
from mobius_core import clock
from scheduling.models import Account
from tests.support import release_1
from tests.support.logbook import record, total
from tests.support.simulation import Simulation

# For the retired drone, a day earlier: (minute, airborne, metres east, battery).
EARLIER = [
    *[(0, False, 0, 1.0), (1, True, 0, 1.0), (2, True, 500, 0.5), (3, False, 0, 0.1)],
    *[(4, False, 0, 0.2), (60, True, 0, 1.0), (62, True, 0, 0.9), (300, False, 0, 1.0)],
]
ADD_REPORT = """
    INSERT INTO fleet_telemetry (id, time, airborne, position, altitude_m, battery, drone_id)
    SELECT %s, %s, %s, ST_Project(location::geography, %s::float, pi() / 2)::geometry, 0, %s, d.id
    FROM fleet_drone d JOIN fleet_base b ON b.id = base_id WHERE d.name = 'retired'
"""
ADD_STOP = """
    INSERT INTO fleet_stop (id, task_id, kind, location, state, created_at, started_at, drone_id)
    SELECT gen_random_uuid(), t.id, 'visit', t.location, 'done', %(at)s, %(at)s, d.id
    FROM scheduling_task t, fleet_drone d WHERE t.id = 14 AND d.name = 'retired'
"""


@pytest.fixture(scope="module")
def upgraded(service_environment, django_db_blocker):
    day_before = release_1.STARTED_AT - timedelta(days=1)
    with django_db_blocker.unblock(), release_1.database(), connection.cursor() as cursor:
        for number, (minute, *report) in enumerate(EARLIER):
            cursor.execute(ADD_REPORT, [-number, day_before + timedelta(minutes=minute), *report])
        cursor.execute(ADD_STOP, {"at": day_before + timedelta(minutes=2)})
        call_command("migrate", verbosity=0)
        yield


def test_earlier_flights_are_recovered_and_those_in_the_air_go_on(upgraded, db, kernels):
    with clock.use(manual := clock.ManualClock(release_1.STOPPED_AT)):
        landed, unheard, *in_the_air = record("flights")
        assert (landed["airborne_s"], landed["completed"]) == ("120.0", "1")
        assert float(landed["distance_m"]) == pytest.approx(1000, rel=0.01)
        assert "fell to 10%" in landed["incidents"] and landed["recovered"] == "true"
        assert (unheard["airborne_s"], unheard["least_battery"]) == ("120.0", "0.9")
        assert [(f["drone"], f["landed_at"]) for f in in_the_air] == [
            ("simulated", ""),
            ("http", ""),
        ]
        assert [(row["app"], row["drone_s"]) for row in record("usage")] == [
            ("photos", "120.0"),
            ("", "120.0"),
        ]
        assert not Account.across_tenants.exclude(drone_s=0).exists()

        manual.advance(20)
        http = Drone.objects.get(name="http")
        report_telemetry(drone=http, position=http.home, airborne=False, battery=0.8)
        sim = Simulation(manual, Region.objects.get(name="Cambridge"))
        sim.run(3600, step_s=60, until=lambda: not Drone.objects.filter(airborne=True).exists())
        flights, usage = (
            record("flights", "--since=2026-06-01"),
            record("usage", "--since=2026-06-01"),
        )
    assert flights[0]["took_off_at"] == "2026-06-01T09:00:30+00:00"
    assert int(flights[0]["completed"]) > 3  # three of them before the upgrade
    assert total(usage, "drone_s") == pytest.approx(total(flights, "airborne_s"), abs=0.01)
    assert total(usage, "completed") == total(flights, "completed")
