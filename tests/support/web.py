"""A real web process on the tests' database, and events for it to deliver."""

import json

import httpx
import pytest
from django.db import transaction
from websockets.sync.client import connect

from mobius_platform import processes
from mobius_platform.local import ports
from mobius_platform.local.child import stop
from tenants import events
from tenants.keys import create_key
from tests.support.world import make_app, make_region

PATIENCE_S = 180


class WebServer:
    def __init__(self, data_folder, environment):
        self.port = ports.free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.name = f"web-{self.port}"
        self.child = data_folder.child(
            self.name,
            processes.web(ports.LOOPBACK, self.port),
            environment=environment | {"MOBIUS_URL": self.url, "PGAPPNAME": self.name},
        )

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        stop([self.child])

    def start(self):
        self.child.start()
        self.child.wait_until(lambda: ports.is_listening(self.port))
        # The first request imports every view, which no test's timeout should have to cover.
        httpx.get(f"{self.url}/livez", timeout=PATIENCE_S, trust_env=False).raise_for_status()

    def kill(self):
        self.child.process.kill()
        self.child.process.wait()

    def socket(self, app, after=None, key=None, headers=None, **options):
        if headers is None:
            headers = {"Authorization": f"Bearer {key or create_key(app=app)[1]}"}
        query = "" if after is None else f"?after={after}"
        return connect(
            f"ws://127.0.0.1:{self.port}/ws/v1/apps/{app.pk}/events/{query}",
            additional_headers=headers,
            proxy=None,
            open_timeout=PATIENCE_S,
            close_timeout=0.2,
            **options,
        )


@pytest.fixture(scope="session")
def web(data_folder, service_environment):
    with WebServer(data_folder, service_environment) as server:
        yield server
    assert "Traceback" not in server.child.log.read_text()


@pytest.fixture
def app(transactional_db):
    return make_app(make_region())


def log(app, count=1, kind="round.planned", **data):
    with transaction.atomic():
        return list(events.append(app.pk, [(kind, data)] * count))


def receive(socket):
    return json.loads(socket.recv(PATIENCE_S))


def receive_seqs(socket, count):
    return [receive(socket)["seq"] for _ in range(count)]
