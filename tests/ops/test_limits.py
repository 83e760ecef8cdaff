"""A real web server, with little memory to spare, refuses what is too much and lives on."""

import http.client
import json
import resource

import httpx
import psutil
import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from mobius_platform import processes
from mobius_platform.local import ports
from mobius_platform.local.child import stop
from mobius_platform.web.body_limit import MAX_BODY_BYTES, MB
from mobius_platform.web.server import MAX_MESSAGE_BYTES
from tenants.keys import create_key
from tests.support.world import make_app, make_region

pytestmark = pytest.mark.django_db(transaction=True)
SPARE_BYTES = 600 * MB


@pytest.fixture(scope="module")
def port(data_folder, service_environment):
    port = ports.free_port()
    command = processes.web(ports.LOOPBACK, port)
    server = data_folder.child("capped-web", command, environment=service_environment)
    server.start()
    try:
        server.wait_until(lambda: ports.is_listening(port))
        httpx.get(f"http://127.0.0.1:{port}/livez", timeout=120, trust_env=False)
        process = psutil.Process(server.process.pid)
        cap = process.memory_info().data + SPARE_BYTES
        process.rlimit(resource.RLIMIT_DATA, (cap, cap))
        yield port
        assert server.running
        assert "MemoryError" not in server.log.read_text()
    finally:
        stop([server])


@pytest.fixture
def api(port):
    app = make_app(make_region())
    with httpx.Client(
        base_url=f"http://127.0.0.1:{port}/api/v1/apps/{app.pk}/",
        headers={
            "Authorization": f"Bearer {create_key(app=app, name='')[1]}",
            "Content-Type": "application/json",
        },
        timeout=120,
        trust_env=False,
    ) as client:
        yield client
        assert client.get("").status_code == 200


@pytest.mark.parametrize(
    ("size", "headers"), [(MB + 1, {}), (10**12, {"Authorization": "Bearer anything"})]
)
def test_a_declared_size_is_refused_before_the_body_is_sent(port, size, headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request("POST", "/api/v1/imports/preview/", None, {"Content-Length": size} | headers)
    answer = connection.getresponse()
    assert answer.status == 413
    assert "at most" in json.load(answer)["error"]["message"]
    connection.close()


def test_a_chunked_body_is_cut_off_at_the_limit(api):
    chunks = (b" " * MB for _ in range(MAX_BODY_BYTES // MB + 5))
    assert api.put("interest-map/", content=chunks).status_code == 413


@pytest.mark.parametrize(
    "body",
    [
        pytest.param(lambda: b"[" * 1_000_000, id="nesting"),
        pytest.param(lambda: b'{"features": [' + b"[]," * (16 * MB) + b"[]]}", id="tiny items"),
        pytest.param(lambda: b'{"features": [' + b"9" * MB + b"]}", id="long number"),
    ],
)
def test_json_that_would_swell_is_refused(api, body):
    assert api.patch("interest-map/", content=body()).status_code in (400, 413)


def open_socket(api):
    address = str(api.base_url).replace("http", "ws").replace("/api/", "/ws/") + "events/"
    key = {"Authorization": api.headers["Authorization"]}
    return connect(address, additional_headers=key, proxy=None, open_timeout=120)


def test_an_oversized_message_closes_the_socket(api):
    with open_socket(api) as socket, pytest.raises(ConnectionClosed):
        socket.send(" " * (MAX_MESSAGE_BYTES + 1))
        socket.recv(60)


def test_a_deeply_nested_message_gets_an_error(api):
    with open_socket(api) as socket:
        socket.send("[" * 100_000)
        assert json.loads(socket.recv(60))["type"] == "error"
