"""Customers who keep working through an outage, and the ways to cause one."""

import itertools
import json
import random
import subprocess
import threading
from contextlib import contextmanager, suppress
from functools import partial

import httpx
from celery import Celery
from websockets.exceptions import WebSocketException

from scheduling.policies import change_policy
from tenants.keys import create_key
from tests.support.deployment import (
    MOBIUS,
    PATIENCE_S,
    clean_environment,
    feature,
    is_alive,
    wait_for,
)
from tests.support.world import make_app, make_drone, make_region, make_task, make_tenant, near

GATE = 4242  # an advisory lock


def build_world():
    """Runs inside `mobius manage shell`, and prints the apps."""
    apps = []
    for _ in range(3):
        region = make_region()
        change_policy(region=region, user=None, interval_s=60, horizon_s=300, budget_s=0.2)
        for _ in range(3):
            make_drone(region, recharge_s=60)
        apps += [make_app(region), make_app(region)]
        backlog = make_app(region, make_tenant(share=0.1))  # gives the solver something to do
        for number in range(150):
            make_task(backlog, near(10 * number - 750, 400 - number % 7 * 100), service_s=60)
    print(json.dumps([{"id": str(a.pk), "api_key": create_key(app=a, name="")[1]} for a in apps]))


class Customer:
    """Sends tasks and listens for events, and notes what it was told."""

    def __init__(self, platform, app):
        self.platform, self.app = platform, app
        self.accepted, self.events = set(), []
        self.stop_sending, self.stop_listening = threading.Event(), threading.Event()
        self.sender = threading.Thread(target=self._send, daemon=True)
        self.listener = threading.Thread(target=self._listen, daemon=True)
        self.sender.start()
        self.listener.start()

    def completed(self):
        return [event["data"]["key"] for event in self.events if event["type"] == "task.completed"]

    def _send(self):
        chance, numbers = random.Random(self.app["id"]), itertools.count()
        with self.platform.api(self.app) as api:
            while not self.stop_sending.wait(1):
                if len(self.accepted) - len(self.completed()) > 15:
                    continue
                key, place = f"k{next(numbers)}", near(*(chance.uniform(-300, 300) for _ in "xy"))
                with suppress(httpx.HTTPError):
                    patch = {"features": [feature(key, place, service_s=10)]}
                    api.patch("interest-map/", json=patch).raise_for_status()
                    self.accepted.add(key)

    def _listen(self):
        while not self.stop_listening.wait(0.5):
            after = self.events[-1]["seq"] if self.events else 0
            with suppress(OSError, WebSocketException), self.platform.socket(self.app, after) as ws:
                while not self.stop_listening.is_set():
                    with suppress(TimeoutError):
                        if "seq" in (frame := json.loads(ws.recv(0.5))):
                            self.events.append(frame)


def kill(platform, name):
    """With SIGKILL. Returns when `mobius up` has replaced it."""
    victim = platform.child(name)
    victim.kill()
    wait_for(lambda: not is_alive(victim) and platform.child(name), f"a new {name}")


def kill_worker_in_mid_solve(platform):
    """Gives the rounds that it was planning. It is frozen while we look, so none slips by."""
    # A round has its count of tasks once its snapshot is taken, and is locked while it commits.
    solving = """SELECT id FROM scheduling_round WHERE state = 'planning' AND open_tasks > 0
                 FOR NO KEY UPDATE SKIP LOCKED"""

    def catch():
        pool = platform.child("worker-rounds").children()
        for process in pool:
            process.suspend()
        rounds = platform.rows(solving)
        if not set(rounds) - dead:
            for process in pool:
                process.resume()
        return set(rounds) - dead

    dead = set(platform.rows("SELECT id FROM scheduling_round WHERE state = 'planning'"))
    rounds = wait_for(catch, "a solve")
    kill(platform, "worker-rounds")
    return {round_id for (round_id,) in rounds}


def kill_worker_in_mid_commit(platform):
    """A trigger holds a round at its last statement, with every other write made."""
    held = "SELECT objid::bigint FROM pg_locks WHERE classid = %s AND granted"
    with platform.connect() as connection:
        connection.execute(f"""
            CREATE OR REPLACE FUNCTION wait_at_gate() RETURNS trigger AS $$ BEGIN
                IF NOT pg_try_advisory_xact_lock_shared({GATE}) THEN
                    PERFORM pg_advisory_xact_lock({GATE}, NEW.id::int);  -- says who waits
                    PERFORM pg_advisory_xact_lock_shared({GATE});
                END IF;
                RETURN NEW;
            END $$ LANGUAGE plpgsql;
            CREATE OR REPLACE TRIGGER gate AFTER UPDATE OF state ON scheduling_round
            FOR EACH ROW WHEN (NEW.state = 'committed') EXECUTE FUNCTION wait_at_gate()""")
        connection.execute("SELECT pg_advisory_lock(%s)", [GATE])
        rounds = wait_for(lambda: connection.execute(held, [GATE]).fetchall(), "a commit")
        kill(platform, "worker-rounds")
    return {round_id for (round_id,) in rounds}


@contextmanager
def second_beat_and_worker(platform):
    """Started as a deployment would start them."""
    environment = clean_environment() | platform.services() | {"MOBIUS_SECRET_KEY": "x" * 50}
    with (platform.folder / "logs" / "seconds.log").open("a") as log:
        seconds = [
            subprocess.Popen([*MOBIUS, name], env=environment, stdout=log, stderr=log)
            for name in ("beat", "worker")
        ]
    try:
        with Celery(broker=environment["REDIS_URL"], set_as_current=False, fixups=[]) as celery:
            ping = partial(celery.control.ping, timeout=3, limit=4)
            wait_for(lambda: len(ping()) == 4, "the second worker")
        yield
        assert [process.poll() for process in seconds] == [None, None]
    finally:
        for process in seconds:
            process.terminate()
        for process in seconds:
            process.wait(PATIENCE_S)
