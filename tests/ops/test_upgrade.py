"""A database that release 1 filled, migrated to today. See tests/support/release_1.py for its rows.

Each test reads that database through today's models, and its writes are undone.
"""

import json
from datetime import timedelta
from itertools import combinations

import pytest
from django.apps import apps
from django.core.management import call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from fleet.cameras import USUAL_CAMERA
from fleet.drivers.mavlink.memory import Memory
from fleet.geometry import distance_m
from fleet.hours import open_spans
from fleet.missions import legs_of
from fleet.models import Drone, MavlinkMemory, Mission, Region
from fleet.weather.wind import Wind
from fleet.zones import Volume, ZoneRules
from mobius_core import clock
from mobius_operations.models import SeriousMatter
from mobius_operations.removal.deletion import delete_app
from mobius_operations.removal.sweep import sweep
from mobius_platform import retention
from scheduling.models import ResultFile, Task
from scheduling.rounds.flights import read_fleet
from scheduling.surveys.reading import camera_of
from tenants import events
from tenants.models import App, Notice, Tenant, User
from tenants.notices import news
from tests.support import release_1
from tests.support.simulation import Simulation
from tests.support.world import PASSWORD, make_job

# (table, column): why a migration may change or drop what release 1 stored there.
CHANGED_ON_PURPOSE = {}


@pytest.fixture(scope="module")
def stored(service_environment, django_db_blocker):
    """The rows before they were migrated, by table."""
    with django_db_blocker.unblock(), release_1.database() as rows:
        call_command("migrate", verbosity=0)
        yield rows


@pytest.fixture(autouse=True)
def manual_clock(stored, db):
    manual = clock.ManualClock(release_1.STOPPED_AT)
    with clock.use(manual):
        yield manual


def app_named(name):
    return App.across_tenants.get(name=name)


def get(app, route, key=None):
    headers = {"Authorization": f"Bearer mob_release-1-{key or app}"}
    return Client().get(f"/api/v1/apps/{app_named(app).pk}/{route}", headers=headers)


def test_no_model_lacks_a_migration():
    call_command("makemigrations", check=True, dry_run=True)


def test_no_released_migration_was_edited():
    assert release_1.migration_checksums() == release_1.MIGRATION_CHECKSUMS


def test_every_table_of_ours_had_rows(stored):
    ours = [table for table in stored if table.startswith(("tenants_", "fleet_", "scheduling_"))]
    assert len(ours) == 27
    assert [table for table in ours if not stored[table]] == []


def test_every_stored_value_is_still_there(stored):
    for table, rows in stored.items():
        today = release_1.rows_of(table)
        for row in rows:
            kept = {c: value for c, value in row.items() if (table, c) not in CHANGED_ON_PURPOSE}
            assert any(kept.items() <= other.items() for other in today), (table, kept)


def test_every_row_loads_as_a_model():
    loaded = {model: list(model._base_manager.all()) for model in apps.get_models()}
    assert {task.status for task in loaded[Task]} == set(Task.Status)


def test_passwords_and_standings_hold(client):
    client.post("/accounts/login/", {"login": "owner@example.com", "password": PASSWORD})
    assert client.get(f"/apps/{app_named('air').pk}/tasks/").status_code == 200
    standings = {tenant.name: (tenant.approved, tenant.declined) for tenant in Tenant.objects.all()}
    assert standings == {
        "Approved": (True, False),
        "Waiting": (False, False),
        "Declined": (False, True),
    }


def test_a_killed_demos_clock_goes_on_from_its_last_record_at_the_speed_of_life(monkeypatch):
    killed_at = release_1.STARTED_AT + (release_1.STOPPED_AT - release_1.STARTED_AT) / 10
    monkeypatch.setattr(timezone, "now", lambda: killed_at + timedelta(days=1))
    stored_clock = clock.StoredClock()
    assert stored_clock.now() == release_1.STOPPED_AT + timedelta(days=1)
    assert stored_clock.speed() == 1


def test_keys_work_as_they_did():
    statuses = [get("air", "", key).status_code for key in ("air", "reader", "revoked")]
    assert statuses == [200, 200, 401]
    orders = Client().get(
        "/api/v1/drone/mission/", headers={"Authorization": "Bearer drn_release-1"}
    )
    assert orders.json()["mission"]["stops"]


def test_a_tenants_own_properties_stay_its_own():
    interest_map = json.loads(get("air", "interest-map/").getvalue())
    features = {feature["id"]: feature["properties"] for feature in interest_map["features"]}
    own = {"job": "A-7", "arrive_by": "whenever", "dropoff_deadline": "soon"}
    assert own.items() <= features["later"].items()
    assert "Åsa's roof 🚁" in get("air", "export.csv").getvalue().decode()


def test_stored_tasks_are_in_no_job_and_a_job_may_use_their_keys():
    assert not Task.across_tenants.exclude(job=None).exists()
    before = get("air", "interest-map/").getvalue()
    make_job(app_named("air"), ["later"])
    assert get("air", "interest-map/").getvalue() == before


def test_what_was_stored_is_counted():
    storage = get("photos", "").json()["storage"]
    assert storage["files_bytes"] == len(release_1.PHOTO)
    assert min(storage["tasks_bytes"], storage["events_bytes"]) > 0
    assert storage["used_bytes"] < storage["quota_bytes"]


def test_a_results_file_is_served():
    file = ResultFile.across_tenants.get()
    assert get("photos", f"files/{file.pk}/").getvalue() == release_1.PHOTO


def test_nothing_of_a_tenants_is_pruned_and_an_app_can_be_deleted(manual_clock):
    manual_clock.advance(1000 * 86_400)
    tasks, photo = Task.across_tenants.count(), ResultFile.across_tenants.get().content
    retention.prune()
    assert Task.across_tenants.count() == tasks and photo.storage.exists(photo.name)
    delete_app(app=(app := app_named("air")), user=None)
    sweep()
    assert not (app.events.exists() or app.tasks.exclude(status__in=Task.OPEN).exists())


def test_the_console_shows_each_region(client):
    client.force_login(User.objects.get(is_operator=True))
    pages = ["", "panel/", "drones.json", "drones/", "zones/", "policy/", "rounds/", "charts.json"]
    for region in Region.objects.all():
        own = [f"drones/{drone.pk}/" for drone in region.drones.all()]
        own += [f"rounds/{round_.number}/" for round_ in region.rounds.all()]
        for page in pages + own:
            assert client.get(f"/operator/regions/{region.pk}/{page}").status_code == 200, page


def test_stored_drones_have_separate_pads_and_their_missions_open(client):
    client.force_login(User.objects.get(is_operator=True))
    pads = [drone.pad.coords for drone in Region.objects.get(name="Harbour").drones.all()]
    assert min(distance_m(*pair) for pair in combinations(pads, 2)) > 30
    for mission in Mission.objects.all():
        drone = mission.drone
        altitudes_m = {corner.altitude_m for leg in legs_of(mission) for corner in leg.corners}
        assert altitudes_m == {drone.cruise_altitude_m}
        page = reverse("console:mission", args=[drone.region_id, drone.pk, mission.pk])
        assert client.get(page).status_code == 200


def test_the_gateway_remembers_its_mavlink_drone():
    assert Memory.from_json(MavlinkMemory.objects.get().state).marks[0].kind == "visit"


def test_no_stored_task_is_a_lane_and_no_real_drone_is_taken_to_fly_one():
    assert not Task.across_tenants.exclude(end=None).exists()
    assert {drone.flies_lanes for drone in Drone.objects.exclude(driver="simulated")} == {False}


def test_a_drone_in_the_air_finishes_its_work(manual_clock, kernels):
    sim = Simulation(manual_clock, Region.objects.get(name="Cambridge"))
    under_way = Task.across_tenants.filter(key__in=["on-board", "far"], status__in=Task.OPEN)
    assert under_way.count() == 2
    sim.run(3600, step_s=60, until=lambda: not under_way.exists())
    assert Task.across_tenants.filter(key__in=["on-board", "far"], status="completed").count() == 2
    numbers = list(app_named("air").events.order_by("seq").values_list("seq", flat=True))
    assert numbers == list(range(1, len(numbers) + 1))


def test_stored_drones_state_no_camera_so_surveys_assume_the_usual_one():
    for region in Region.objects.all():
        assert {drone.camera for drone in region.drones.all()} <= {None}
        assert camera_of(region) == USUAL_CAMERA


def test_stored_zones_close_from_the_ground_and_the_ground_is_flat():
    zones = [(region, zone) for region in Region.objects.all() for zone in region.zones.all()]
    assert len(zones) == 2
    for region, zone in zones:
        rules = ZoneRules.of(region)
        assert rules.model is None
        assert rules.closes(Volume.of(zone))
        assert rules.margin_m(Volume.of(zone)) >= 60  # the braking of a drone at 12 m/s


def test_members_are_told_of_new_events_and_not_of_old_ones():
    app = app_named("air")
    assert app.events.filter(type__in=["task.failed", "task.expired"]).exists()
    events.append(app.pk, [("task.failed", {"key": "new", "reason": "fog"})])
    news.read_logs(60)
    assert {(n.topic, n.count) for n in Notice.across_tenants.all()} == {("failures", 1)}


def test_regions_stay_in_utc_and_fly_round_the_clock():
    now = clock.now()
    week = (now, now + timedelta(days=7))
    for region in Region.objects.all():
        assert (region.time_zone, open_spans(region, *week)) == ("UTC", [week])
    assert get("air", "").json()["region"]["closure"] is None
    assert not SeriousMatter.objects.exists()


def test_stored_regions_know_no_weather_and_fly_as_before():
    for region in Region.objects.all():
        flights = read_fleet(region).flights
        assert {flight.wind for flight in flights} == {Wind(error_mps=region.max_wind_mps)}
        assert not any(list(flight.closures) for flight in flights)
