"""How rounds scale with workers and with history, on a private PostGIS and Redis.

python benchmarks/scale.py workers   50 regions on one Celery worker, on two, and on none
python benchmarks/scale.py history   a round's database time beside a million finished tasks
python benchmarks/scale.py watching  what supervision costs, over two minutes of flight
"""

import argparse
import operator
import random
import statistics
import time
from contextlib import contextmanager
from datetime import UTC, datetime

import psutil
from django.db import connection
from private_database import private_database

from mobius_platform import processes
from mobius_platform.local.child import stop

DRONES, APPS, TASKS_PER_APP = 5, 5, 200
ROUNDS, ITERATIONS = 12, 200
WATCHED_EVERY_S = 2.0  # at every second tick
WATCHED_REGIONS, WATCHED_FROM_S, WATCHED_FOR_S = 3, 150, 120
LON, LAT = -71.11, 42.35


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=["workers", "history", "watching"])
    parser.add_argument("--regions", type=int, default=50)
    parser.add_argument("--budget", type=float, default=0.2, help="seconds of planning a round")
    parser.add_argument("--finished", type=int, default=1_000_000)
    options = parser.parse_args()
    with private_database() as (folder, _):
        if options.what == "workers":
            compare_workers(folder, options)
        elif options.what == "watching":
            compare_watches(options)
        else:
            compare_history(options)


def add_region(number, budget_s):
    from django.contrib.gis.geos import Point, Polygon

    from fleet.models import Region
    from mobius_core import clock
    from scheduling.models import Schedule, Task
    from scheduling.policies import change_policy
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


def plan_here(region_id, iterations=None):
    from scheduling.rounds.runner import run_round

    round_ = run_round(region_id, iterations=iterations)
    if round_.state != "committed":
        raise SystemExit(f"A round failed: {round_.error}")
    return round_


def sql(statement, *parameters):
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters or None)
        return cursor.fetchone() if cursor.description else None


def compare_workers(folder, options):
    from fleet.drivers.simulated.driver import PACE_S, catch_up
    from mobius_core import clock
    from scheduling import background
    from scheduling.engine.warm_up import warm_up
    from scheduling.models import Policy, Schedule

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
    with spending() as rounds:
        for region in regions:
            plan_here(region)
    laps = {"a plain loop, no Celery": rounds["wall"]}
    laps["one worker"] = time_workers(folder, regions, 1)
    laps["two workers"] = time_workers(folder, regions, 2)
    for name, seconds in laps.items():
        print(f"| {name} | {seconds:.1f} | {len(regions) / seconds:.2f} |")

    # On a clock that stands still but for the steps, however long a lap of the regions takes.
    manual_clock = clock.ManualClock(clock.now())
    with clock.use(manual_clock):
        for region in regions:
            catch_up(region)
            background.watch(str(region))
        manual_clock.advance(PACE_S)
        with spending() as flying:
            for region in regions:
                catch_up(region)
        Schedule.objects.update(watched_at=None)
        background.tick()  # connects to Redis
        with spending() as ticking:
            background.tick()
    policy = Policy()
    rounds["python"] += (policy.budget_s - options.budget) * len(regions)
    print_costs(
        [
            (f"a round, scaled to a budget of {policy.budget_s:g} s", rounds, policy.interval_s),
            ("queueing a supervision", ticking, WATCHED_EVERY_S),
            ("a step of its simulated drones", flying, PACE_S),
        ],
        len(regions),
    )


def compare_watches(options):
    from fleet.drivers.simulated.driver import catch_up
    from mobius_core import clock
    from scheduling import background
    from scheduling.engine.warm_up import warm_up
    from scheduling.models import Schedule
    from scheduling.rounds import glance

    warm_up()
    calm, changed = [], []
    with clock.use(manual_clock := clock.ManualClock(clock.now())):
        regions = [add_region(number, options.budget) for number in range(WATCHED_REGIONS)]
        sql("ANALYZE")
        for region in regions:
            catch_up(region)
            plan_here(region, ITERATIONS)
        manual_clock.advance(WATCHED_FROM_S)
        for _ in range(round(WATCHED_FOR_S / WATCHED_EVERY_S)):
            manual_clock.advance(WATCHED_EVERY_S)
            Schedule.objects.update(watched_at=None)
            for region in regions:
                catch_up(region)
                laps = calm if glance.at(region).is_calm else changed
                with spending() as spent:
                    background.watch(str(region))
                laps.append(spent)
    flying = sql("SELECT count(*) FROM fleet_drone WHERE airborne")[0]
    print(f"{flying} of {DRONES * len(regions)} drones are in the air at the end")
    kinds = {"nothing has changed": calm, "a full look": changed, "all": calm + changed}
    print_costs(
        [
            (f"{name}, {len(laps)} times", mean_of(laps), WATCHED_EVERY_S)
            for name, laps in kinds.items()
        ],
        regions=1,
    )


def mean_of(laps):
    return {part: statistics.fmean(lap[part] for lap in laps) for part in laps[0]}


def print_costs(jobs, regions):
    print("\n| for one region | every, s | Python, ms | PostgreSQL, ms ", end="")
    print("| cores for 1,000 regions: Python | PostgreSQL |\n|" + " --- |" * 6)
    for name, spent, every_s in jobs:
        each_ms = [1000 * spent[part] / regions for part in ("python", "postgres")]
        cells = [*each_ms, *(ms / every_s for ms in each_ms)]
        print(f"| {name} | {every_s:g} |", " | ".join(f"{cell:.1f}" for cell in cells), "|")


@contextmanager
def spending():
    """Wall time, and the CPU time of this process and of the PostgreSQL process that serves it."""
    backend = psutil.Process(sql("SELECT pg_backend_pid()")[0])

    def read():
        database = sum(backend.cpu_times()[:2])
        return {"wall": time.perf_counter(), "python": time.process_time(), "postgres": database}

    before, spent = read(), {}
    yield spent
    spent |= {name: value - before[name] for name, value in read().items()}


def time_workers(folder, regions, count):
    from mobius_platform.celery import app
    from scheduling import background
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
            background.run_round.delay(str(region))
        workers[0].wait_until(lambda: committed.count() >= goal)
        return time.perf_counter() - began
    finally:
        stop(workers)


def compare_history(options):
    """The very same rounds beside each history: seeded, by iterations, on a clock that we move."""
    from mobius_core import clock
    from scheduling.engine.warm_up import warm_up

    warm_up()
    columns = ["finished tasks", "snapshot and commit, ms", "PostgreSQL CPU, ms"]
    columns += ["rows read", "pages touched", "tasks planned"]
    print("|", " | ".join(columns), "|\n|" + " --- |" * len(columns))
    for finished in (0, options.finished // 10, options.finished):
        sql("TRUNCATE fleet_region, tenants_tenant RESTART IDENTITY CASCADE")
        manual_clock = clock.ManualClock(datetime(2026, 6, 1, tzinfo=UTC))
        with clock.use(manual_clock):
            region = add_region(0, options.budget)
            add_history(finished)
            sql("VACUUM ANALYZE")  # as autovacuum would have done
            sql("CHECKPOINT")
            samples = [next_round(region, manual_clock) for _ in range(ROUNDS + 2)][2:]
        seconds, cpu, rows, pages, planned = zip(*samples, strict=True)
        print(
            f"| {finished:,} | {statistics.median(seconds) * 1000:.0f} "
            f"| {statistics.mean(cpu) * 1000:.0f} | {statistics.median(rows):,.0f} "
            f"| {statistics.median(pages):,.0f} | {statistics.mean(planned):.1f} |",
            flush=True,
        )


def next_round(region, manual_clock):
    from fleet.drivers.simulated import catch_up
    from scheduling.policies import policy_of

    manual_clock.advance(policy_of(region).interval_s)
    catch_up(region)
    before = reads()
    with spending() as spent:
        round_ = plan_here(region, iterations=ITERATIONS)
    rows, pages = map(operator.sub, reads(), before)
    return round_.database_s, spent["postgres"], rows, pages, round_.planned_tasks


def reads():
    """Rows and pages so far."""
    if connection.pg_version >= 150_000:
        sql("SELECT pg_stat_force_next_flush()")
    else:
        time.sleep(1)
    return sql("""
        SELECT (SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_user_tables),
            blks_hit + blks_read
        FROM pg_stat_database WHERE datname = current_database()""")


def add_history(count):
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
            FROM generate_series(1, %s::int) AS n, apps, last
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
        *(LON, LAT, count),
    )


if __name__ == "__main__":
    main()
