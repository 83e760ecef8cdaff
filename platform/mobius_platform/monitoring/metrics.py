"""Prometheus metrics of the platform, read at each scrape: any web server gives the same."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import cast

from django.db.models import Count, Sum
from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector
from redis import RedisError

from fleet.models import Drone
from mobius_platform.monitoring.health import OK, check_health, connect_to_redis
from mobius_platform.monitoring.progress import read_progress
from mobius_platform.processes import QUEUES
from scheduling.models import Account, Task

Sample = tuple[*tuple[str, ...], float]  # label values, then the value


class PlatformCollector(Collector):
    def collect(self) -> Iterator[Metric]:
        checks = check_health().checks
        passed = [(name, float(finding == OK)) for name, finding in checks.items()]
        yield _metric("check_ok", "1 if this check of /healthz passes", ["check"], passed)
        if checks["database"] == OK:
            yield from _rounds()
            yield from _work()
        with suppress(RedisError), connect_to_redis() as redis:
            lengths = [(queue, cast(int, redis.llen(queue))) for queue in QUEUES]
            yield _metric("queued_jobs", "Work waiting for a worker", ["queue"], lengths)


def _rounds() -> Iterator[Metric]:
    regions = {progress.region.name: progress for progress in read_progress()}
    for name, field, meaning in [
        ("rounds_total", "rounds_begun", "Rounds begun, failed ones included"),
        ("round_lateness_seconds", "lateness_s", "How far the next round is overdue"),
        ("region_stalled", "stalled", "1 if its rounds or their supervision have stopped"),
    ]:
        samples = [(region, float(getattr(each, field))) for region, each in regions.items()]
        yield _metric(name, meaning, ["region"], samples)

    last = {region: each.last_round for region, each in regions.items() if each.last_round}
    for name, field, meaning in [
        ("last_round_number", "number", "Trails mobius_rounds_total while rounds fail"),
        ("last_round_solve_seconds", "solve_s", "Planning time of the last committed round"),
        ("last_round_database_seconds", "database_s", "Its time for snapshot and commit"),
        ("last_round_planned_tasks", "planned_tasks", "The tasks that it gave to drones"),
    ]:
        samples = [(region, float(getattr(round_, field))) for region, round_ in last.items()]
        yield _metric(name, meaning, ["region"], samples)


def _work() -> Iterator[Metric]:
    tasks = Task.across_tenants.filter(status__in=Task.OPEN)
    by_status = tasks.values_list("app__region__name", "status").annotate(Count("pk"))
    yield _metric("open_tasks", "Tasks that have not ended", ["region", "status"], by_status)

    accounts = Account.across_tenants.values_list("app__region__name", "app__tenant_id")
    credited = [
        (region, str(tenant), count)
        for region, tenant, count in accounts.annotate(Sum("completed"))
    ]
    yield _metric("completed_tasks_total", "Tasks completed", ["region", "tenant"], credited)

    drones = Drone.objects.select_related("region").defer("region__area")
    counts = Counter((drone.region.name, drone.status) for drone in drones)
    samples = [(*labels, count) for labels, count in counts.items()]
    yield _metric("drones", "Drones by status", ["region", "status"], samples)


def _metric(name: str, meaning: str, labels: list[str], samples: Iterable[Sample]) -> Metric:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    family = kind(f"mobius_{name}", meaning, labels=labels)
    for sample in samples:
        family.add_metric(sample[:-1], sample[-1])
    return family
