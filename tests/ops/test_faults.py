"""Every process is killed while tasks flow. For a long run, add `--fault-laps 10 -s`."""

import json
import random
import time

import pytest

from tests.ops import faults
from tests.support.deployment import Platform, wait_for

PROGRESS = """SELECT (SELECT count(*) FROM scheduling_round WHERE state = 'committed'),
                     (SELECT count(*) FROM scheduling_task WHERE status = 'completed')"""
LOG = "SELECT seq, type, data->>'key' FROM tenants_event WHERE app_id = %s ORDER BY seq"


@pytest.fixture
def platform(tmp_path, kernels):
    platform = Platform(tmp_path / "data", "--speed", "20")
    try:
        platform.start()
        yield platform
    finally:
        platform.stop()


@pytest.fixture
def customers(platform):
    script = "from tests.ops.faults import build_world; build_world()"
    built = platform.mobius("manage", "shell", "--no-imports", "-c", script)
    assert built.returncode == 0, built.stderr
    customers = [faults.Customer(platform, app) for app in json.loads(built.stdout)]
    yield customers
    for customer in customers:
        customer.stop_sending.set()
        customer.stop_listening.set()


def test_nothing_is_lost_or_doubled_whatever_is_killed(platform, customers, pytestconfig):
    chance, interrupted = random.Random(0), set()
    wait_for_progress(platform, customers, "the start")
    for _ in range(pytestconfig.getoption("fault_laps")):
        interrupted |= faults.kill_worker_in_mid_solve(platform)
        wait_for_progress(platform, customers, "killing the worker in mid-solve")
        interrupted |= faults.kill_worker_in_mid_commit(platform)
        wait_for_progress(platform, customers, "killing the worker in mid-commit")
        names = ["beat", "web", "gateway", "redis", "postgres", "worker-control"]
        for name in chance.sample(names, len(names)):
            faults.kill(platform, name)
            wait_for_progress(platform, customers, f"killing {name}")
        with faults.second_beat_and_worker(platform):
            wait_for_progress(platform, customers, "doubling beat and worker", rounds=6)

    for customer in customers:
        customer.stop_sending.set()
        customer.sender.join()
    wait_for(lambda: all(c.accepted <= set(c.completed()) for c in customers), "every result")
    wait_for(lambda: platform.get("/healthz").status_code == 200, "health")
    states = "SELECT DISTINCT state FROM scheduling_round WHERE id = ANY(%s)"
    wait_for(lambda: platform.rows(states, list(interrupted)) == [("failed",)], "abandoned rounds")
    for customer in customers:
        check_customer(platform, customer)
    check_books(platform, interrupted)
    print(f"{sum(len(c.accepted) for c in customers)} tasks, each completed once")


def wait_for_progress(platform, customers, cause, rounds=1):
    """Until a task is accepted, a round committed, and a result stored and heard."""

    def progress():
        heard = sum(len(customer.completed()) for customer in customers)
        accepted = sum(len(customer.accepted) for customer in customers)
        return (*platform.rows(PROGRESS)[0], heard, accepted)

    began = time.monotonic()
    committed, *others = wait_for(progress, "the database")
    goal = [committed + rounds, *(count + 1 for count in others)]
    wait_for(lambda: all(map(int.__ge__, progress(), goal)), f"progress after {cause}")
    print(f"{time.monotonic() - began:5.1f} s to progress after {cause}")


def check_customer(platform, customer):
    log = platform.rows(LOG, customer.app["id"])
    wait_for(lambda: len(customer.events) >= len(log), "the socket to catch up")
    heard = [(e["seq"], e["type"], e["data"].get("key")) for e in customer.events[: len(log)]]
    assert heard == log
    assert [seq for seq, _, _ in log] == list(range(1, len(log) + 1))
    assert len(customer.completed()) == len(set(customer.completed()))
    query = "SELECT key, status FROM scheduling_task WHERE app_id = %s AND key = ANY(%s)"
    stored = platform.rows(query, customer.app["id"], list(customer.accepted))
    assert sorted(stored) == [(key, "completed") for key in sorted(customer.accepted)]


def check_books(platform, interrupted):
    counts = platform.rows("""
        SELECT completed,
            (SELECT count(*) FROM scheduling_task WHERE app_id = a.app_id AND status = 'completed'),
            (SELECT count(*) FROM tenants_event WHERE app_id = a.app_id AND type = 'task.completed')
        FROM scheduling_account a""")
    assert len(counts) == 9
    assert all(credited == tasks == events for credited, tasks, events in counts)
    flown_twice = (
        "SELECT task_id FROM fleet_stop WHERE state = 'done' GROUP BY 1 HAVING count(*) > 1"
    )
    assert not platform.rows(flown_twice)
    announced = """
        SELECT r.id FROM scheduling_round r JOIN tenants_app a USING (region_id)
        JOIN tenants_event e ON e.app_id = a.id AND e.type = 'round.planned'
        WHERE (e.data->>'round')::int = r.number AND r.id = ANY(%s)"""
    assert not platform.rows(announced, list(interrupted))
    # A regular round is due once an interval, and keeps to the beat within half of one.
    too_close = """
        SELECT FROM (
            SELECT started_at - lag(started_at) OVER (PARTITION BY region_id ORDER BY number) AS gap
            FROM scheduling_round WHERE cause = ''
        ) gaps WHERE gap < interval '30 s'"""
    assert not platform.rows(too_close)
