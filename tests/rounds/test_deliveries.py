import pytest

from fleet.reports import report_failed, report_telemetry
from mobius_operations import commands
from tests.support.simulation import event_types, fresh, stops_ahead
from tests.support.world import BASE, box, make_app, make_drone, make_task, near


def parcel_on_board(sim, app):
    task = make_task(app, near(200), dropoff=near(-2500), service_s=10)
    sim.run(100, until=lambda: fresh(task).carrier)
    assert task.carrier
    return task


def test_a_delivery_completes_once_at_its_dropoff(sim, drone, app):
    task = parcel_on_board(sim, app)
    assert task.status == "in_progress"
    sim.run(400)
    assert (fresh(task).status, task.carrier) == ("completed", None)
    assert event_types(app) == ["task.scheduled", "task.completed"]
    assert app.account.completed == 1


def test_the_payload_is_never_exceeded(sim, app):
    make_drone(sim.region, payload_kg=2)
    for north in range(5):
        make_task(app, near(200, north), dropoff=near(700, north), load_kg=0.8)
    loads = []
    sim.after_each_step.append(lambda: loads.append(app.tasks.exclude(carrier=None).count()))
    sim.run(600)
    assert max(loads) == 2
    assert app.tasks.filter(status="completed").count() == 5


@pytest.mark.parametrize("other_drones", [0, 1])
def test_a_drone_with_one_gripper_is_given_one_parcel_at_a_time(sim, app, other_drones):
    gripper = make_drone(sim.region, driver="mavlink", payload_kg=2)
    report_telemetry(drone=gripper, position=BASE, airborne=False, battery=1)
    for _ in range(other_drones):
        make_drone(sim.region, payload_kg=0.01)
    for north, load_kg in enumerate([0.1, 0.1, 0.1, 2]):
        make_task(app, near(200, north), dropoff=near(700, north), load_kg=load_kg)
    too_heavy = make_task(app, near(200), dropoff=near(700), load_kg=2.1)
    sim.plan()
    kinds = [stop.kind for stop in stops_ahead(gripper)]
    assert kinds == ["pickup", "dropoff"] * (max(len(kinds) // 2, 1) if other_drones else 4)
    assert fresh(too_heavy).reason == "too_heavy"


def test_no_replanning_forgets_a_parcel(sim, drone, app):
    sim.set_policy(interval_s=20)
    task = parcel_on_board(sim, app)
    rival = make_app(sim.region)
    for north in range(30):
        make_task(rival, near(300, 5 * north), service_s=30)
    while fresh(task).status != "completed":
        assert task.pk in [stop.task_id for stop in stops_ahead(drone)]
        sim.run(20)


def test_a_recalled_drone_brings_its_parcel_home_and_delivers_it_later(sim, drone, app):
    task = parcel_on_board(sim, app)
    commands.recall(drone=drone, user=None)
    sim.run(200)
    assert (fresh(task).status, task.carrier, task.eta) == ("in_progress", drone, None)
    assert not fresh(drone).airborne
    commands.resume(drone=drone, user=None)
    sim.run(400)
    assert fresh(task).status == "completed"


def test_a_parcel_waits_on_board_while_its_dropoff_is_closed(sim, drone, app):
    task = parcel_on_board(sim, app)
    sim.region.zones.create(name="fair", area=box(-2600, -99, -2400, 99), ends_at=sim.in_s(300))
    sim.run(280)
    assert (fresh(task).status, task.carrier) == ("in_progress", drone)
    sim.run(400)
    assert fresh(task).status == "completed"


def test_a_failed_pickup_cancels_its_dropoff(sim, drone, app):
    task = make_task(app, near(200), dropoff=near(-2500))
    sim.plan()
    report_failed(drone=drone, stop_id=stops_ahead(drone)[0].stop_id, reason="no parcel")
    sim.supervise()
    assert (stops_ahead(drone), fresh(task).status) == ([], "pending")


def test_a_parcel_that_cannot_be_dropped_comes_back_to_the_base(sim, drone, app):
    task = parcel_on_board(sim, app)
    sim.set_conditions(failure_rate=1)
    sim.run(1500, until=lambda: fresh(task).status == "failed")
    assert (task.status, task.carrier) == ("failed", drone)
    sim.run(300)
    assert fresh(task).carrier is None


def test_retiring_a_lost_drone_fails_its_parcel(sim, drone, app):
    task = parcel_on_board(sim, app)
    sim.cut_link(drone, 9999)
    sim.run(100)
    assert fresh(task).status == "in_progress"
    commands.retire(drone=drone, user=None)
    assert (fresh(task).status, task.reason) == ("failed", "drone_retired")
