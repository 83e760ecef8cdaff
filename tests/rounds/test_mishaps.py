import pytest
from django.core.exceptions import ValidationError

from fleet.geometry import distance_m, to_point
from fleet.missions import active_mission
from fleet.models import Stop
from fleet.reports import report_done, report_failed, report_started, report_telemetry
from mobius_operations import commands
from scheduling.tasks.lifecycle import end_tasks
from tests.support.simulation import event_types, fresh, stops_ahead
from tests.support.world import BASE, make_drone, make_task, near


def test_a_silent_drone_is_lost_and_its_unstarted_tasks_return(sim, drone, app):
    begun = make_task(app, near(100), service_s=400)
    sim.run(60)
    unstarted = make_task(app, near(1500))
    sim.run(80)
    assert (fresh(begun).status, fresh(unstarted).status) == ("in_progress", "scheduled")
    sim.cut_link(drone, 9999)
    sim.run(100)
    assert fresh(drone).status == "lost"
    assert (fresh(begun).status, fresh(unstarted).status) == ("in_progress", "pending")
    sim.run(drone.endurance_s + 200, step_s=200)
    assert fresh(begun).status == "pending"


def test_work_done_out_of_touch_and_again_by_another_counts_once(sim, drone, app):
    task = make_task(app, near(1500))
    sim.plan()
    sim.fly(30)
    sim.cut_link(drone, 500)
    make_drone(sim.region)
    sim.run(600)
    assert Stop.objects.filter(task_id=task.pk, state="done").count() == 2
    assert event_types(app).count("task.completed") == 1
    assert app.account.completed == 1
    assert not fresh(drone).lost


def test_a_repeated_report_counts_once(sim, drone, app):
    task = make_task(app)
    sim.plan()
    stop_id = stops_ahead(drone)[0].stop_id
    assert report_done(drone=drone, stop_id=stop_id, result={"n": 1})
    assert not report_done(drone=drone, stop_id=stop_id, result={"n": 2})
    assert not report_failed(drone=drone, stop_id=stop_id, reason="late")
    assert (fresh(task).result, app.account.completed) == ({"n": 1}, 1)


def test_a_drone_cannot_report_on_another_drones_stop(sim, drone, app):
    make_task(app)
    sim.plan()
    with pytest.raises(Stop.DoesNotExist):
        report_done(drone=make_drone(sim.region), stop_id=stops_ahead(drone)[0].stop_id, result={})


def test_a_result_from_where_a_task_used_to_be_does_not_complete_it(sim, drone, app):
    task = make_task(app)
    sim.plan()
    app.tasks.update(location=to_point(near(0, 900)), status="pending")
    report_done(drone=drone, stop_id=stops_ahead(drone)[0].stop_id, result={})
    assert fresh(task).status == "pending"


def test_a_cancelled_task_leaves_the_mission(sim, drone, app):
    task = make_task(app, near(2000))
    sim.plan()
    sim.fly(60)
    stop_id = stops_ahead(drone)[0].stop_id
    end_tasks(app_id=app.pk, task_ids=[task.pk], status="cancelled")
    sim.supervise()
    assert stops_ahead(drone) == []
    assert not report_started(drone=drone, stop_id=stop_id)


def test_a_failing_task_is_tried_three_times(sim, drone, app):
    sim.set_conditions(failure_rate=1)
    task = make_task(app)
    sim.run(800)
    assert (fresh(task).status, task.attempts) == ("failed", 3)
    assert event_types(app) == ["task.scheduled"] * 3 + ["task.failed"]
    assert app.account.completed == 0


def test_a_landing_by_a_pilot_frees_the_missions_tasks(sim, app):
    drone, task = make_drone(sim.region, driver="http"), make_task(app, near(2000))
    report_telemetry(drone=drone, position=BASE, airborne=False, battery=1)
    sim.plan()
    report_telemetry(drone=drone, position=near(50), airborne=True, battery=0.99)
    report_telemetry(drone=drone, position=near(60), airborne=False, battery=0.98)
    assert (active_mission(drone), fresh(task).status) == (None, "pending")


def stand(sim, drone, seconds, battery=1):
    for _ in range(seconds // 20):
        report_telemetry(drone=drone, position=BASE, airborne=False, battery=battery)
        sim.run(20)


def test_a_drone_that_never_takes_off_is_grounded_and_another_gets_its_tasks(sim, app):
    stuck, task = make_drone(sim.region, driver="mavlink", notice="No compass."), make_task(app)
    for _ in range(3):  # each round gives it a new mission
        make_task(app)
        stand(sim, stuck, 100)
    assert (fresh(stuck).status, fresh(task).status) == ("ready", "scheduled")

    stand(sim, stuck, 60)
    assert (fresh(stuck).status, fresh(task).status) == ("grounded", "pending")
    assert "did not take off" in stuck.notice and stuck.notice.endswith("No compass.")
    make_drone(sim.region)
    stand(sim, stuck, 240)
    assert fresh(task).status == "completed"

    commands.resume(drone=stuck, user=None)
    assert (fresh(stuck).status, stuck.notice) == ("ready", "")


def test_a_drone_that_waits_for_its_time_is_not_grounded(sim, app):
    drone, task = make_drone(sim.region, driver="http"), make_task(app, earliest=sim.in_s(500))
    stand(sim, drone, 600)
    assert (fresh(drone).status, fresh(task).status) == ("ready", "scheduled")


def test_a_fast_clock_does_not_lose_a_simulated_drone_in_a_moments_delay(sim, drone, monkeypatch):
    monkeypatch.setattr(sim.clock, "speed", lambda: 40)
    sim.fly(0)
    sim.cut_link(drone, 9999)
    sim.run(180)
    assert not fresh(drone).lost
    sim.run(60)
    assert fresh(drone).lost


def test_a_mission_issued_during_a_silence_is_made_again_from_the_true_place(sim, app):
    drone = make_drone(sim.region, driver="http")
    report_telemetry(drone=drone, position=near(500), airborne=True, battery=0.9, altitude_m=60)
    sim.fly(20)
    sim.supervise()
    sim.fly(20)
    report_telemetry(drone=drone, position=near(900), airborne=True, battery=0.8, altitude_m=60)
    assert active_mission(drone) is None
    sim.supervise()
    assert active_mission(drone).origin.coords == near(900)


def test_recalling_all_brings_every_drone_home_and_keeps_it_there(sim, app):
    drones = [make_drone(sim.region), make_drone(sim.region)]
    make_task(app, near(3500), service_s=200)
    make_task(app, near(-3500), service_s=200)
    sim.run(100)
    assert all(fresh(drone).airborne for drone in drones)
    commands.recall_all(region=sim.region, user=None)
    sim.run(400)
    assert [fresh(drone).status for drone in drones] == ["grounded"] * 2
    assert all(distance_m(sim.position(drone), drone.home) == 0 for drone in drones)
    assert app.tasks.filter(status="pending").count() == 2


def test_nothing_takes_off_in_a_paused_region(sim, drone, app):
    task = make_task(app, earliest=sim.in_s(200))
    sim.plan()
    commands.set_paused(region=sim.region, paused=True, user=None)
    sim.run(400)
    assert (fresh(task).status, sim.region.rounds.count()) == ("pending", 1)
    commands.set_paused(region=sim.region, paused=False, user=None)
    sim.run(100)
    assert fresh(task).status == "completed"


def test_a_drone_in_the_air_cannot_be_retired(sim, drone, app):
    make_task(app, near(2000))
    sim.run(40)
    with pytest.raises(ValidationError, match="in the air"):
        commands.retire(drone=drone, user=None)
