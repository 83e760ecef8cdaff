"""What deleting and archiving mean for drones and for fairness."""

import pytest
from django.core.exceptions import ValidationError

from fleet.geometry import is_at_base
from fleet.missions import active_mission
from fleet.models import Region
from fleet.reports import report_done, report_telemetry
from frontend.console.attention import matters
from mobius_operations import commands
from mobius_operations.editing.regions import archive_region, delete_region, restore_region
from mobius_operations.removal import remains
from mobius_operations.removal.deletion import delete_app, delete_tenant
from mobius_operations.removal.remains import drop_remains
from mobius_operations.removal.sweep import sweep
from mobius_platform.monitoring.progress import read_progress
from scheduling.models import Account
from scheduling.rounds import runner
from scheduling.tasks import interest_map
from tenants.models import App
from tests.removal.rows import completed, is_stored, let_deletions_age
from tests.rounds.test_deliveries import parcel_on_board
from tests.support.accounts import signed_in
from tests.support.simulation import fresh, stops_ahead
from tests.support.world import BASE, make_app, make_drone, make_task, near


def is_home(sim, drone):
    return not fresh(drone).airborne and is_at_base(sim.position(drone), [BASE])


def test_a_drone_in_the_air_drops_the_stops_and_serves_the_others(sim, drone, app):
    for north in range(3):
        make_task(app, near(1500, 50 * north))
    others = make_task(make_app(sim.region), near(1500, 300))
    sim.run(60)
    assert fresh(drone).airborne and len(stops_ahead(drone)) == 4
    delete_app(app=app, user=None)
    assert [stop.task_id for stop in stops_ahead(drone)] == [others.pk]
    sim.run(40)
    assert len(stops_ahead(drone)) == 1  # no round gives them back before they are erased
    sim.after_each_step.append(sweep)
    sim.run(600, until=lambda: is_home(sim, drone))
    assert is_home(sim, drone) and fresh(others).status == "completed"
    assert not (app.tasks.exists() or app.events.exists())


@pytest.mark.parametrize("whole_tenant", [False, True])
def test_a_parcel_on_board_is_delivered_before_it_is_forgotten(sim, drone, app, whole_tenant):
    task = parcel_on_board(sim, app)
    if whole_tenant:
        delete_tenant(tenant=app.tenant, user=None)
    else:
        delete_app(app=app, user=None)
    sweep()
    assert fresh(task).carrier == drone
    sim.after_each_step.append(sweep)
    sim.run(900, until=lambda: is_home(sim, drone))
    assert drone.stops.get(kind="dropoff").state == "done"
    assert is_home(sim, drone) and not app.tasks.exists()


def test_a_parcel_loaded_before_the_drone_heard_is_delivered_too(sim, app):
    drone = make_drone(sim.region, driver="http")
    report_telemetry(drone=drone, position=BASE, airborne=False, battery=1)
    task = make_task(app, near(200), dropoff=near(700))
    sim.plan()
    pickup = stops_ahead(drone)[0]
    report_telemetry(drone=drone, position=near(190), airborne=True, battery=0.9, altitude_m=60)
    delete_app(app=app, user=None)
    sweep()
    report_done(drone=drone, stop_id=pickup.stop_id, result={})
    sim.plan()
    assert [(stop.task_id, stop.kind) for stop in stops_ahead(drone)] == [(task.pk, "dropoff")]


def test_an_app_may_go_while_its_round_is_being_planned(sim, drone, app, monkeypatch):
    def plan_and_delete(*arguments, plan=runner.plan_round, **options):
        delete_app(app=app, user=None), sweep()
        return plan(*arguments, **options)

    make_task(app)
    monkeypatch.setattr(runner, "plan_round", plan_and_delete)
    assert sim.plan() and stops_ahead(drone) == []


@pytest.mark.parametrize("was_the_last_app", [False, True])
def test_history_passes_to_the_tenants_next_app(sim, drone, app, was_the_last_app):
    sim.set_policy(discount=1)
    heir = None if was_the_last_app else make_app(sim.region, app.tenant)
    for north in range(3):
        make_task(app, near(200, north))
    sim.run(140)
    history = Account.across_tenants.get(app=app).history
    assert history > 0
    delete_app(app=app, user=None)
    sweep(), let_deletions_age(), drop_remains()
    sim.run(140)
    drop_remains()

    heir = heir or make_app(sim.region, app.tenant)
    make_task(heir, near(3000))
    sim.run(140, until=lambda: heir.allocations.exists())
    assert heir.allocations.earliest("pk").history == pytest.approx(history)


def test_only_so_many_deleted_apps_stay_in_the_charts(sim, drone, app, operator, monkeypatch):
    apps = [app, make_app(sim.region, app.tenant)]
    for each in apps:
        make_task(each, near(3000))
    number = sim.plan().number
    for each in apps:
        delete_app(app=each, user=None)
    sweep(), let_deletions_age()
    assert drop_remains() == 0
    page = signed_in(operator).get(f"/operator/regions/{sim.region.pk}/rounds/{number}/").text
    assert "Deleted app" in page
    monkeypatch.setattr(remains, "MOST_IN_CHARTS", 1)
    assert drop_remains() == 1 and App.across_tenants.count() == 1


def test_a_region_is_archived_once_its_drones_are_down(sim, drone, app, owner):
    region, path, task = sim.region, completed(app)[1], make_task(app, near(2000))
    sim.run(60)
    with pytest.raises(ValidationError, match="in the air"):
        archive_region(region=region, user=None)
    commands.recall(drone=drone, user=None)
    sim.run(300, until=lambda: is_home(sim, drone))
    archive_region(region=region, user=None)
    sweep()
    assert (fresh(task).status, task.reason) == ("cancelled", "region_archived")
    assert (fresh(drone).duty, active_mission(drone)) == ("retired", None)
    assert (matters(), read_progress(), is_stored(path)) == ([], [], True)

    client = signed_in(owner)
    assert "Archived." in client.get(f"/apps/{app.pk}/tasks/").text
    client.post("/apps/new/", {"name": "new", "kind": "sensing", "region": region.pk})
    assert App.across_tenants.count() == 1
    point = {"type": "Feature", "id": "a", "geometry": {"type": "Point", "coordinates": BASE}}
    for refused in (
        lambda: interest_map.patch(app=fresh(app), features=[point]),
        lambda: commands.set_paused(region=region, paused=False, user=None),
        lambda: commands.resume(drone=drone, user=None),
    ):
        with pytest.raises(ValidationError, match="archived"):
            refused()

    restore_region(region=region, user=None)
    commands.resume(drone=drone, user=None)
    commands.set_paused(region=region, paused=False, user=None)
    interest_map.patch(app=fresh(app), features=[point])
    sim.run(400, until=lambda: app.tasks.get(key="a").status == "completed")
    assert app.tasks.get(key="a").status == "completed"


def test_a_region_can_be_deleted_once_its_apps_are_erased(sim, app):
    completed(app)
    delete_app(app=app, user=None)
    with pytest.raises(ValidationError, match="still being erased"):
        delete_region(region=sim.region, user=None)
    sweep()
    delete_region(region=sim.region, user=None)
    assert not Region.objects.exists()
