"""The platform as real processes, driven from outside as its users drive it."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import psycopg
import redis
from websockets.sync.client import connect

from mobius_platform.local.ports import free_port

ROOT = Path(__file__).parents[2]
MOBIUS = [sys.executable, "-m", "mobius_platform"]
PATIENCE_S = 180
AWAY = (httpx.TransportError, psycopg.OperationalError, redis.ConnectionError, psutil.Error)


def wait_for(find, what, seconds=PATIENCE_S):
    """Gives the first true value of `find`, which may fail while a server is away."""
    deadline, failure = time.monotonic() + seconds, None
    while time.monotonic() < deadline:
        try:
            if found := find():
                return found
        except AWAY as error:
            failure = error
        time.sleep(0.1)
    raise AssertionError(f"Waited {seconds} s for {what}.") from failure


def clean_environment():
    ours = ("MOBIUS_", "DJANGO_", "DATABASE_URL", "REDIS_URL")
    return {name: value for name, value in os.environ.items() if not name.startswith(ours)}


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Platform:
    """One `mobius up`, and its data folder."""

    def __init__(self, folder, *options, program=MOBIUS):
        self.program = program
        self.folder, self.options, self.port = folder, options, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.output = folder.parent / f"{folder.name[:20]}.out"
        self.process = None

    def start(self):
        where = ["--data-dir", self.folder, "--port", str(self.port)]
        with self.output.open("w") as output:
            self.process = subprocess.Popen(
                [*self.program, "up", *where, *self.options],
                cwd=self.folder.parent,
                env=clean_environment(),
                stdout=output,
                stderr=output,
            )
        wait_for(self._is_ready, "mobius up", seconds=600)

    def _is_ready(self):
        assert self.process.poll() is None, self.output.read_text()
        return f"running at {self.url}" in self.output.read_text()

    def stop(self, number=signal.SIGTERM):
        if self.process and self.process.poll() is None:
            self.process.send_signal(number)
        return self.process and self.process.wait(PATIENCE_S)

    def mobius(self, command, *arguments, **variables):
        return subprocess.run(
            [*self.program, command, "--data-dir", self.folder, *arguments],
            env=clean_environment() | variables,
            cwd=ROOT,
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
        )

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def child(self, name):
        """Known by the log that it writes."""
        log = str(self.folder / "logs" / f"{name}.log")

        def find():
            children = psutil.Process(self.process.pid).children()
            return [c for c in children if log in (file.path for file in c.open_files())]

        return wait_for(find, f"the {name} process")[0]

    def services(self):
        return json.loads((self.folder / "services.json").read_text())

    def connect(self):
        return psycopg.connect(self.services()["DATABASE_URL"], autocommit=True)

    def rows(self, query, *parameters):
        with self.connect() as connection:
            return connection.execute(query, parameters or None).fetchall()

    def api(self, app):
        return httpx.Client(
            base_url=f"{self.url}/api/v1/apps/{app['id']}/",
            headers={"Authorization": f"Bearer {app['api_key']}"},
            timeout=60,
            trust_env=False,
        )

    def socket(self, app, after):
        return connect(
            f"ws://127.0.0.1:{self.port}/ws/v1/apps/{app['id']}/events/?after={after}",
            additional_headers={"Authorization": f"Bearer {app['api_key']}"},
            open_timeout=60,
            proxy=None,
        )

    def get(self, route):
        return httpx.get(self.url + route, timeout=60, trust_env=False)


def feature(key, place, **properties):
    geometry = {"type": "Point", "coordinates": list(place)}
    return {"type": "Feature", "id": key, "geometry": geometry, "properties": properties}
