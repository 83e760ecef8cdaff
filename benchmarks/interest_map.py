"""Replacing an interest map, beside a bare COPY of the same rows into the same indexed table."""

import argparse
import json
import os
import random
import statistics
import time

from django.db import connection, transaction
from private_database import private_database

LON, LAT = -71.11, 42.35
COLUMNS = "app_id, key, location, service_s, priority, sensors, load_kg, properties, created_at"
COLUMNS += ", status"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[5_000, 20_000, 50_000])
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    os.environ.setdefault("MOBIUS_LOG_LEVEL", "warning")  # or each request would print a line
    with private_database():
        app = add_app()
        measure(app, 100)  # loads the views
        print(f"Medians of {options.repeats}; load average {os.getloadavg()[0]:.1f}")
        for size in options.sizes:
            report(size, [measure(app, size) for _ in range(options.repeats)])


def add_app():
    from django.contrib.gis.geos import Polygon

    from fleet.models import Region
    from tenants.models import Tenant

    area = Polygon.from_bbox((LON - 0.05, LAT - 0.05, LON + 0.05, LAT + 0.05))
    region = Region.objects.create(name="region", area=area)
    tenant = Tenant.objects.create(name="tenant", approved=True, max_open_tasks=10**6)
    return tenant.apps.create(name="app", region=region)


def body(size, *, prefix, seed):
    from scheduling.tasks.features import point_feature

    chance = random.Random(seed)
    features = [
        point_feature(
            f"{prefix}-{number}",
            (LON + chance.uniform(-0.04, 0.04), LAT + chance.uniform(-0.04, 0.04)),
            {"service_s": 20, "sensors": ["camera"], "street": f"Street {number}", "floor": 3},
        )
        for number in range(size)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def measure(app, size):
    """Seconds for each case. A PUT counts from the request's text to its commit and answer."""
    from django.test import Client

    from tenants.keys import create_key

    headers = {"Authorization": f"Bearer {create_key(app=app)[1]}", "Host": "localhost"}

    def put(text, counted_as):
        began = time.perf_counter()
        answer = Client(headers=headers).put(
            f"/api/v1/apps/{app.pk}/interest-map/", text, "application/json", secure=True
        )
        seconds = time.perf_counter() - began
        if answer.json().get(counted_as) != size:
            raise SystemExit(f"Expected {size} {counted_as}, but got {answer.json()}")
        return seconds

    empty_tables()
    first = body(size, prefix="a", seed=1)
    seconds = {"into an empty map": put(first, "added")}
    with connection.cursor() as cursor:
        with cursor.copy(f"COPY scheduling_task ({COLUMNS}) TO STDOUT") as copy:
            rows = b"".join(copy)
        seconds["the same again"] = put(first, "unchanged")
        seconds["every task moved"] = put(body(size, prefix="a", seed=2), "changed")
        seconds["every key new"] = put(body(size, prefix="b", seed=3), "cancelled")
        empty_tables()
        began = time.perf_counter()
        with transaction.atomic(), cursor.copy(f"COPY scheduling_task ({COLUMNS}) FROM STDIN") as c:
            c.write(rows)
    return {"bare COPY": time.perf_counter() - began} | seconds


def empty_tables():
    with connection.cursor() as cursor:
        cursor.execute("TRUNCATE scheduling_task, tenants_event CASCADE")
        # The planner's worst case: statistics taken while a large map was not yet committed.
        cursor.execute("ALTER TABLE scheduling_task SET (autovacuum_enabled = off)")
        cursor.execute(
            "UPDATE pg_class SET relpages = 1000, reltuples = 0 WHERE relname = 'scheduling_task'"
        )
        cursor.execute("CHECKPOINT")


def report(size, runs):
    print(f"\n{size:,} tasks")
    for case in runs[0]:
        seconds = statistics.median(run[case] for run in runs)
        ratio = statistics.median(run[case] / run["bare COPY"] for run in runs)
        print(f"  {case:18} {seconds:6.2f} s {seconds / size * 1e6:6.0f} µs a task {ratio:5.1f}×")


if __name__ == "__main__":
    main()
