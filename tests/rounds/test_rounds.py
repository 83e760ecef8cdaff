from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from fleet.geometry import to_point
from fleet.missions import active_mission
from fleet.models import Drone
from mobius_operations import commands
from scheduling.models import Round, Task
from scheduling.rounds import runner
from scheduling.tasks.lifecycle import end_tasks
from tests.support.simulation import ITERATIONS, event_types, fresh, stops_ahead
from tests.support.world import make_app, make_drone, make_task, make_tenant, near


@pytest.fixture
def while_solving(monkeypatch):
    """Run something between a round's snapshot and its commit."""

    def arrange(action):
        solve = runner.plan_round

        def solve_and_act(*args, **kwargs):
            monkeypatch.setattr(runner, "plan_round", solve)
            plan = solve(*args, **kwargs)
            action()
            return plan

        monkeypatch.setattr(runner, "plan_round", solve_and_act)

    return arrange


def test_a_task_is_flown_reported_and_credited(sim, drone, app):
    Drone.objects.update(sensors=["pm25"])
    task = make_task(app, near(600), service_s=30, sensors=["pm25"], properties={"note": "kept"})
    sim.plan()
    eta = fresh(task).eta
    sim.run(400, step_s=5, until=lambda: fresh(task).status == "completed")

    assert abs((task.ended_at - eta).total_seconds()) <= 5
    assert event_types(app) == ["task.scheduled", "task.completed"]
    data = app.events.get(type="task.completed").data
    assert data["simulated"] is True
    assert data["properties"] == {"note": "kept"}
    assert data["result"] == task.result != {}
    assert app.account.completed == 1


def test_a_round_happens_once_an_interval(sim, drone):
    assert sim.plan().number == 1
    sim.fly(119)
    assert sim.plan() is None
    sim.fly(1)
    assert sim.plan().number == 2


def test_no_second_round_starts_while_one_is_planning(sim, drone, while_solving):
    others = []
    while_solving(lambda: (sim.fly(200), others.append(sim.plan())))
    sim.plan()
    assert others == [None]


def test_the_next_round_uses_a_new_policy(sim, drone, app, monkeypatch):
    make_task(app, near(9000))
    sim.plan()
    app.account.history = 8
    app.account.save()
    sim.set_policy(alpha=5, discount=0.5, horizon_s=4000, interval_s=60)
    problems, solve = [], runner.plan_round
    monkeypatch.setattr(runner, "plan_round", lambda p, **kw: problems.append(p) or solve(p, **kw))
    sim.fly(60)
    sim.plan()

    (problem,) = problems
    assert (problem.alpha, problem.horizon_s, problem.interval_s) == (5, 4000, 60)
    assert problem.apps[0].history == 4
    assert sim.region.changes.first().fields["alpha"] == [1, 5]


def test_a_horizon_shorter_than_the_interval_is_refused(sim):
    with pytest.raises(ValidationError, match="horizon must be at least"):
        sim.set_policy(horizon_s=60)


def test_an_extra_round_does_not_discount_history(sim, drone, app):
    make_task(app, near(9000))
    sim.plan()
    app.account.history = 8
    app.account.save()
    commands.plan_now(region=sim.region, user=None)
    assert sim.plan().cause
    assert fresh(app.account).history == 8


def test_an_idle_region_plans_its_first_tasks_at_once(sim, drone, app):
    sim.plan()
    task = make_task(app)
    sim.run(1)
    assert fresh(task).status != "pending"


def test_an_unapproved_tenant_does_not_fly(sim, drone):
    task = make_task(make_app(sim.region, make_tenant(approved=False)))
    sim.run(200)
    assert fresh(task).status == "pending"


def test_a_suspended_tenant_keeps_only_what_has_begun(sim, drone, app):
    parcel = make_task(app, near(200), dropoff=near(-2500))
    sim.run(60)
    unstarted = make_task(app, near(-2500, 100))
    sim.run(80)
    assert (fresh(parcel).status, fresh(unstarted).status) == ("in_progress", "scheduled")
    app.tenant.approved = False
    app.tenant.save()
    sim.run(240, step_s=60)
    assert (fresh(parcel).status, fresh(unstarted).status) == ("completed", "pending")


def test_a_task_cancelled_during_the_solve_is_not_flown(sim, drone, app, while_solving):
    cancelled, kept = make_task(app), make_task(app)
    while_solving(lambda: end_tasks(app_id=app.pk, task_ids=[cancelled.pk], status="cancelled"))
    sim.plan()
    assert [stop.task_id for stop in stops_ahead(drone)] == [kept.pk]


def test_a_task_moved_out_of_range_during_the_solve_is_not_flown(sim, app, while_solving):
    drone, task = make_drone(sim.region, endurance_s=400), make_task(app)
    tasks = Task.across_tenants.filter(pk=task.pk)
    while_solving(lambda: tasks.update(location=to_point(near(3900))))
    sim.plan()
    assert active_mission(drone) is None


def test_a_drone_grounded_during_the_solve_stays_down(sim, drone, app, while_solving):
    task = make_task(app)
    while_solving(lambda: commands.recall(drone=drone, user=None))
    sim.plan()
    assert active_mission(drone) is None
    assert fresh(task).status == "pending"


def test_a_drone_finishes_the_leg_that_it_is_on(sim, drone, app):
    far = make_task(app, near(3000))
    sim.plan()
    sim.fly(120)
    stop = stops_ahead(drone)[0]
    other = make_app(sim.region)
    for north in range(5):
        make_task(other, near(1000, 10 * north))
    sim.plan()
    assert stops_ahead(drone)[0].stop_id == stop.stop_id
    assert stops_ahead(drone)[0].task_id == far.pk
    assert len(stops_ahead(drone)) == 6


def test_a_failed_round_leaves_missions_alone(sim, drone, app, monkeypatch):
    make_task(app, near(3000))
    sim.plan()
    mission = active_mission(drone)
    sim.fly(120)
    monkeypatch.setattr(runner, "plan_round", lambda *args, **kwargs: 1 / 0)
    round_ = runner.run_round(sim.region.pk)
    assert (round_.state, active_mission(drone)) == ("failed", mission)
    assert "ZeroDivisionError" in round_.error


def test_an_abandoned_round_cannot_commit(sim, drone, app, while_solving):
    def outlive_the_lease():
        Round.objects.update(lease_until=timezone.now() - timedelta(seconds=1))
        sim.supervise()

    make_task(app)
    while_solving(outlive_the_lease)
    assert runner.run_round(sim.region.pk, iterations=ITERATIONS).state == "failed"
    assert active_mission(drone) is None
    assert sim.plan().planned_tasks == 1


def test_waiting_tasks_say_why(sim, app):
    no_drone_yet = make_task(app)
    sim.plan()
    assert fresh(no_drone_yet).reason == "no_drones"

    make_drone(sim.region, endurance_s=500, sensors=["camera"])
    tasks = {
        "out_of_range": make_task(app, near(3900)),
        "no_sensor": make_task(app, sensors=["lidar"]),
        "too_heavy": make_task(app, dropoff=near(0, 300), load_kg=5),
        "not_selected": make_task(app, earliest=sim.in_s(86_400)),
    }
    sim.fly(120)
    sim.plan()
    assert {reason: fresh(task).reason for reason, task in tasks.items()} == {r: r for r in tasks}


def test_an_empty_battery_does_not_prove_a_task_out_of_range(sim, app):
    drone = make_drone(sim.region, recharge_s=7200)
    sim.fly(0)
    sim.set_battery(drone, 0.2)
    sim.fly(20)
    task = make_task(app)
    sim.plan()
    assert (fresh(task).status, task.reason) == ("pending", "not_selected")


def test_a_task_expires_at_its_deadline(sim, drone, app):
    task = make_task(app, near(3000), deadline=sim.in_s(50))
    sim.run(100)
    assert fresh(task).status == "expired"
    assert event_types(app) == ["task.expired"]


def test_a_round_makes_no_query_for_each_task(sim, drone, app):
    def queries_with(count):
        for _ in range(count):
            make_task(app, sensors=["lidar"])
        sim.fly(120)
        with CaptureQueriesContext(connection) as captured:
            sim.plan()
        return len(captured)

    queries_with(1)
    assert queries_with(2) == queries_with(60)


def test_a_round_reads_no_finished_task(sim, drone, app):
    finished = {"location": to_point(near()), "status": "completed", "ended_at": sim.in_s(0)}
    tasks = [Task(app=app, key="old", created_at=sim.in_s(0), **finished) for _ in range(5000)]
    Task.across_tenants.bulk_create(tasks)
    for north in range(5):
        make_task(app, near(300, north), deadline=sim.in_s(900))
    rows_read = """SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables
                   WHERE relname = 'scheduling_task'"""
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE scheduling_task")
        (before,) = cursor.execute(rows_read).fetchone()
        assert sim.plan().planned_tasks == 5
        sim.supervise()
        assert 0 < cursor.execute(rows_read).fetchone()[0] - before < 200
