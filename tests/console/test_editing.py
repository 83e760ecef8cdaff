import pytest
from django.contrib.gis.geos import LineString
from django.core.exceptions import ValidationError

from fleet.geometry import distance_m, lon_lat, to_point
from fleet.missions import active_mission, path_of
from fleet.models import Drone, Region
from fleet.reports import report_telemetry
from mobius_operations import commands
from mobius_operations.editing import bases, drones, regions, tenants, zones
from scheduling.models import Change
from tests.support.simulation import fresh
from tests.support.world import (
    BASE,
    box,
    make_app,
    make_drone,
    make_region,
    make_task,
    make_tenant,
    near,
)


@pytest.fixture
def flying(sim):
    drone = make_drone(sim.region, name="kite")
    make_task(make_app(sim.region), at=near(3000, 0))
    sim.run(60)
    assert fresh(drone).airborne
    return drone


def test_an_edit_keeps_what_the_drone_reported_meanwhile(region, operator):
    stale = make_drone(region, driver="http")
    report_telemetry(drone=Drone.objects.get(), position=near(90, 0), airborne=True, battery=0.6)
    drones.change_drone(drone=stale, user=operator, payload_kg=3.0, name=stale.name)

    drone = Drone.objects.get()
    assert (drone.payload_kg, drone.battery, drone.airborne) == (3.0, 0.6, True)
    change = Change.objects.first()
    assert (change.user, change.fields) == (operator, {"payload_kg": [1.0, 3.0]})


def test_saving_no_change_logs_nothing(region):
    drone, before = make_drone(region), Change.objects.count()
    drones.change_drone(drone=drone, user=None, speed_mps=drone.speed_mps)
    assert Change.objects.count() == before


def test_a_drone_in_the_air_keeps_its_row_and_its_link(flying):
    with pytest.raises(ValidationError, match="in the air"):
        drones.delete_drone(drone=flying, user=None)
    with pytest.raises(ValidationError, match="in the air"):
        drones.change_drone(drone=flying, user=None, driver="http")
    assert fresh(flying).simulated


def test_a_lost_drone_is_deleted_only_once_it_is_retired(sim, flying):
    sim.cut_link(flying, 9000)
    sim.run(100)
    with pytest.raises(ValidationError, match="Retire it"):
        drones.delete_drone(drone=flying, user=None)
    commands.retire(drone=flying, user=None)
    drones.delete_drone(drone=flying, user=None)
    assert not Drone.objects.exists()


def test_deleting_a_drone_returns_its_tasks(sim):
    drone, task = make_drone(sim.region), make_task(make_app(sim.region))
    sim.plan()
    assert fresh(task).status == "scheduled"
    drones.delete_drone(drone=drone, user=None)
    assert fresh(task).status == "pending"


def test_another_driver_forgets_the_old_aircraft_its_key_and_leave_to_arm(region):
    address = "udpin:127.0.0.1:14550"
    drone = make_drone(region, driver="http")
    drones.issue_key(drone=drone, user=None)
    report_telemetry(drone=drone, position=BASE, airborne=False, battery=0.5)
    drones.change_drone(drone=drone, user=None, driver="mavlink", mavlink_url=address, may_arm=True)
    assert (fresh(drone).status, drone.key_digest, drone.may_arm) == ("unseen", None, True)

    twin = {"name": "twin", "base": drone.base, "driver": "mavlink", "mavlink_url": address}
    with pytest.raises(ValidationError, match="has this address"):
        drones.add_drone(region=region, user=None, **twin)

    drones.change_drone(drone=drone, user=None, driver="http")
    assert (fresh(drone).may_arm, drone.mavlink_url) == (False, "")


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"name": "taken"}, "name"),
        ({"reserve": 0.9, "endurance_s": 500.0}, "endurance_s"),
        ({"speed_mps": 0.0}, "speed_mps"),
        ({"driver": "mavlink"}, "mavlink_url"),
        ({"sensors": ["x" * 65]}, "sensors"),
    ],
)
def test_a_drone_that_could_not_work_is_refused(region, values, field):
    base = make_drone(region, name="taken").base
    with pytest.raises(ValidationError) as refusal:
        drones.add_drone(region=region, user=None, **{"name": "new", "base": base} | values)
    assert list(refusal.value.message_dict) == [field]
    assert region.drones.count() == 1


def test_a_drone_cannot_live_in_another_region(region):
    with pytest.raises(ValidationError, match="another region"):
        drones.add_drone(region=region, user=None, name="new", base=make_region().bases.get())


def test_bases_stay_inside_their_region(region):
    with pytest.raises(ValidationError, match="outside"):
        bases.add_base(region=region, user=None, name="far", location=to_point(near(9000, 0)))
    with pytest.raises(ValidationError, match="leaves out the base"):
        regions.change_region(region=region, user=None, area=box(500, 500, 900, 900))
    assert fresh(region).area.contains(to_point(BASE))


def test_simulated_drones_on_the_ground_move_with_their_base(sim):
    drone = make_drone(sim.region)
    sim.fly(20)
    bases.change_base(base=drone.base, user=None, location=to_point(near(2000, 0)))
    task = make_task(make_app(sim.region), at=near(2100, 0))
    sim.run(200)
    assert fresh(task).status == "completed"
    assert distance_m(lon_lat(fresh(drone).position), near(2000, 0)) < 1


def test_what_is_in_use_is_not_deleted(region):
    drone = make_drone(region, name="kite")
    with pytest.raises(ValidationError, match="home to kite"):
        bases.delete_base(base=drone.base, user=None)
    with pytest.raises(ValidationError, match="still has drones"):
        regions.delete_region(region=region, user=None)
    make_app(region)
    with pytest.raises(ValidationError, match="Apps work in"):
        regions.delete_region(region=region, user=None)


def test_the_log_outlives_a_region(region):
    regions.delete_region(region=region, user=None)
    assert not Region.objects.exists()
    subjects = [change.subject for change in Change.objects.all()]
    assert subjects == [f"Deleted the region {region}", "Changed the policy"]


def test_a_new_zone_turns_a_drone_at_once(sim, flying):
    area = box(1500, -200, 1800, 200)
    assert LineString(path_of(active_mission(flying))).intersects(area)
    zones.add_zone(region=sim.region, user=None, name="fire", area=area)
    assert not LineString(path_of(active_mission(flying))).intersects(area)


def test_zones_are_added_all_or_none(region):
    good = {"name": "good", "area": box(100, 100, 200, 200)}
    far = {"name": "far", "area": box(5000, 0, 6000, 100)}
    with pytest.raises(ValidationError, match="outside"):
        zones.add_zones(region=region, user=None, zones=[good, far])
    assert not region.zones.exists()
    zones.add_zones(region=region, user=None, zones=[good, far | {"margin_m": 1500.0}])
    assert region.zones.count() == 2


def test_a_zone_that_would_never_hold_is_refused(sim):
    zone = {"region": sim.region, "user": None, "name": "fair", "area": box(100, 100, 200, 200)}
    with pytest.raises(ValidationError, match="That is past"):
        zones.add_zone(**zone, ends_at=sim.in_s(-60))
    with pytest.raises(ValidationError, match="end after it starts"):
        zones.add_zone(**zone, starts_at=sim.in_s(120), ends_at=sim.in_s(60))


def test_approval_and_suspension_take_effect_without_waiting_for_the_interval(sim):
    make_drone(sim.region)
    tenant = make_tenant(approved=False, name="Acme")
    task = make_task(make_app(sim.region, tenant), at=near(3000, 0))
    sim.run(20)
    assert fresh(task).status == "pending"

    tenants.set_approved(tenant=tenant, approved=True, user=None)
    sim.plan()
    assert fresh(task).status == "scheduled"

    tenants.set_approved(tenant=tenant, approved=False, user=None)
    assert fresh(task).status == "pending"
    assert Change.objects.first().subject == "Suspended the tenant Acme"
