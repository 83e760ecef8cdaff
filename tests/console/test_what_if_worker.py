from fleet.drivers.simulated import catch_up
from mobius_platform import processes
from mobius_platform.local.child import stop
from scheduling.models import Task
from scheduling.policies import change_policy
from scheduling.what_if import runs
from tests.support.deployment import wait_for
from tests.support.world import make_app, make_drone, make_region, make_task, near


def test_a_real_worker_plays_deliveries_forward(
    transactional_db, data_folder, service_environment, kernels, monkeypatch
):
    monkeypatch.setattr(runs, "ALPHAS", (0.0, 100.0))
    region = make_region()
    change_policy(region=region, user=None, alpha=100, interval_s=120, budget_s=0.05)
    drone, parcels = make_drone(region, payload_kg=1), make_app(region, kind="delivery")
    catch_up(region.pk)
    # Each is in the air for longer than a round, so a later round must remember it.
    make_task(parcels, at=near(100, 0), dropoff=near(1900, 0))
    make_task(parcels, at=near(1900, 100), dropoff=near(100, 100))
    make_task(parcels, at=near(100, 50), dropoff=near(200, 0), load_kg=5)

    command = processes.worker(["background"], 1, "what-if@test")
    worker = data_folder.child("what-if", command, environment=service_environment)
    worker.start()
    try:
        runs.start_what_if(region=region, alpha=0.0)
        finished = region.what_ifs.exclude(state__in=runs.WhatIf.UNFINISHED)
        run = wait_for(finished.first, "the what-if")
    finally:
        stop([worker])
    assert (run.state, run.error) == ("done", "")
    assert [outcome[str(parcels.pk)][-1] for outcome in run.outcomes] == [2, 2]
    assert not drone.missions.exists()
    assert not Task.across_tenants.exclude(status="pending").exists()
