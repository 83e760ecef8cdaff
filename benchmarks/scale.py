"""How rounds scale with workers and with history, on a private PostGIS and Redis.

python benchmarks/scale.py workers   50 regions on one Celery worker, on two, and on none
python benchmarks/scale.py history   a round's database time beside a million finished tasks
"""

import argparse
import random
import statistics
import time
from contextlib import contextmanager

import psutil
from django.db import connection
from private_database import private_database

from mobius_platform import processes
from mobius_platform.local.child import stop

DRONES, APPS, TASKS_PER_APP = 5, 5, 200
LON, LAT = -71.11, 42.35


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=["workers", "history"])
    parser.add_argument("--regions", type=int, default=50)
    parser.add_argument("--budget", type=float, default=0.2, help="seconds of planning a round")
    parser.add_argument("--finished", type=int, default=1_000_000)
    options = parser.parse_args()
    with private_database() as (folder, postgres):
        if options.what == "workers":
            compare_workers(folder, psutil.Process(postgres.process.pid), options)
        else:
            compare_history(options)


def add_region(number, budget_s):
    from django.contrib.gis.geos import Point, Polygon

    from fleet.models import Region
    from scheduling.models import Schedule, Task
    from scheduling.policies import change_policy
    from tenants import clock
    from tenants.models import Tenant

    chance = random.Random(number)
    area = Polygon.from_bbox((LON - 0.05, LAT - 0.05, LON + 0.05, LAT + 0.05))
    region = Region.objects.create(name=f"region {number}", area=area)
    base = region.bases.create(name="base", location=Point(LON, LAT))
    for drone in range(DRONES):
        region.drones.create(name=f"drone {drone}", base=base)
    change_policy(region=region, user=None, budget_s=budget_s)
    Schedule.objects.get_or_create(region=region)
    for name in range(APPS):
        tenant = Tenant.objects.create(name=f"tenant {number}.{name}", approved=True)
        app = tenant.apps.create(name="app", region=region)
        Task.across_tenants.bulk_create(
            Task(
                app=app,
                key=str(key),
                location=Point(
                    LON + chance.uniform(-0.02, 0.02), LAT + chance.uniform(-0.02, 0.02)
                ),
                service_s=20,
                created_at=clock.now(),
            )
            for key in range(TASKS_PER_APP)
        )
    return region.pk


def make_due():
    from scheduling.models import Schedule

    Schedule.objects.update(period_began_at=None)


def plan_here(region_id):
    from scheduling.rounds.runner import run_round

    round_ = run_round(region_id)
    if round_.state != "committed":
        raise SystemExit(f"A round failed: {round_.error}")
    return round_


def sql(statement, *parameters):
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters or None)
        return cursor.fetchone() if cursor.description else None


def compare_workers(folder, postgres, options):
    from fleet.drivers.simulated import catch_up
    from scheduling import jobs
    from scheduling.engine.solvers import warm_up
    from scheduling.models import Schedule

    warm_up()
    regions = [add_region(number, options.budget) for number in range(options.regions)]
    sql("ANALYZE")
    for region in regions:
        plan_here(region)  # so that every timed round replaces missions in flight
    print(
        f"{len(regions)} regions, each with {DRONES} drones, {APPS} apps and "
        f"{APPS * TASKS_PER_APP} tasks; {options.budget} s of planning a round\n"
    )
    print("| planned by | seconds for all regions | rounds a second |\n| --- | --- | --- |")
    make_due()
    with spending(postgres) as rounds:
        for region in regions:
            plan_here(region)
    laps = {"a plain loop, no Celery": rounds["wall"]}
    laps |= {f"{count} worker(s)": time_workers(folder, regions, count) for count in (1, 2)}
    for name, seconds in laps.items():
        print(f"| {name} | {seconds:.1f} | {len(regions) / seconds:.2f} |")

    for region in regions:
        catch_up(region)
    with spending(postgres) as flying:
        for region in regions * 5:
            catch_up(region)
    with spending(postgres) as watching:
        for region in regions * 5:
            Schedule.objects.filter(pk=region).update(watched_at=None)
            jobs.watch(str(region))
    print("\n| CPU for one region, ms | Python | PostgreSQL |\n| --- | --- | --- |")
    for name, spent, times in [
        ("a round", rounds, 1),
        ("a supervision", watching, 5),
        ("a step of its simulated drones", flying, 5),
    ]:
        each = 1000 / (times * len(regions))
        print(f"| {name} | {spent['python'] * each:.1f} | {spent['postgres'] * each:.1f} |")


@contextmanager
def spending(postgres):
    def read():
        family = [process.cpu_times() for process in [postgres, *postgres.children()]]
        database = sum(sum(times[:4]) for times in family)
        return {"wall": time.perf_counter(), "python": time.process_time(), "postgres": database}

    before, spent = read(), {}
    yield spent
    spent |= {name: value - before[name] for name, value in read().items()}


def time_workers(folder, regions, count):
    from mobius_platform.celery import app
    from scheduling import jobs
    from scheduling.models import Round

    names = [f"bench{number}@local" for number in range(count)]
    workers = [folder.child("worker", processes.worker(["rounds"], 1, name)) for name in names]
    try:
        for worker, name in zip(workers, names, strict=True):
            worker.start()
            worker.wait_until(lambda name=name: bool(app.control.ping([name], timeout=0.5)))
        committed = Round.objects.filter(state=Round.State.COMMITTED)
        goal = committed.count() + len(regions)
        make_due()
        began = time.perf_counter()
        for region in regions:
            jobs.run_round.delay(str(region))
        workers[0].wait_until(lambda: committed.count() >= goal)
        return time.perf_counter() - began
    finally:
        stop(workers)


def compare_history(options):
    from scheduling.engine.solvers import warm_up

    warm_up()
    region = add_region(0, options.budget)
    print("| finished tasks | snapshot and commit, ms | pages read |\n| --- | --- | --- |")
    finished = 0
    for goal in (0, options.finished // 10, options.finished):
        add_history(finished, goal)
        finished = goal
        sql("ANALYZE")  # as autovacuum would have done
        samples = [measure_round(region) for _ in range(18)][3:]
        seconds, pages = map(statistics.median, zip(*samples, strict=True))
        print(f"| {finished:,} | {seconds * 1000:.0f} | {pages:,} |", flush=True)


def measure_round(region):
    def pages_read():
        if connection.pg_version >= 150_000:
            sql("SELECT pg_stat_force_next_flush()")
        else:
            time.sleep(1)
        query = (
            "SELECT blks_hit + blks_read FROM pg_stat_database WHERE datname = current_database()"
        )
        return sql(query)[0]

    make_due()
    before = pages_read()
    return plan_here(region).database_s, pages_read() - before


def add_history(start, end):
    """In the measured region's own apps and drones, each task with its event and its stop."""
    sql(
        """
        WITH apps AS (SELECT array_agg(id) AS ids FROM tenants_app),
        drones AS (SELECT array_agg(id) AS ids FROM fleet_drone),
        last AS (SELECT coalesce(max(seq), 0) AS seq FROM tenants_event),
        tasks AS (
            INSERT INTO scheduling_task (app_id, key, location, service_s, priority, sensors,
                load_kg, properties, created_at, status, result, ended_at, ended_seq)
            SELECT apps.ids[1 + mod(n, cardinality(apps.ids))], 'old-' || n,
                ST_SetSRID(ST_Point(%s + random() / 50, %s + random() / 50), 4326), 20, 1, '{}',
                1, '{}', now() - interval '2 days', 'completed', '{"value": 1}',
                now() - interval '1 day', last.seq + n
            FROM generate_series(%s::int + 1, %s::int) AS n, apps, last
            RETURNING id, app_id, location, ended_at, ended_seq
        ), events AS (
            INSERT INTO tenants_event (app_id, seq, type, time, data)
            SELECT app_id, ended_seq, 'task.completed', ended_at, '{}' FROM tasks
        )
        INSERT INTO fleet_stop (id, drone_id, task_id, kind, location, state, created_at)
        SELECT gen_random_uuid(), drones.ids[1 + mod(id, cardinality(drones.ids))], id, 'visit',
            location, 'done', ended_at
        FROM tasks, drones
        """,
        *(LON, LAT, start, end),
    )


if __name__ == "__main__":
    main()
