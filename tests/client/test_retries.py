"""Against a server that answers from a script."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from uuid import uuid4

import pytest

from mobius_client import Client, RefusedError, UnreachableError

APP = (200, {}, {"last_seq": 7})
DROP = None


class Scripted(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def answer(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.heard.append((self.path.split("/", 5)[-1], time.monotonic()))
        self.server.keys.add(self.headers["Idempotency-Key"])
        self.close_connection = True
        if step := self.server.script.pop(0):
            status, headers, body = step
            content = json.dumps(body).encode()
            self.send_response(status)
            for header in (
                headers | {"Content-Length": len(content), "Connection": "close"}
            ).items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(content)

    do_GET = do_PUT = do_POST = answer


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Scripted) as server:
        server.heard, server.keys = [], set()
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        url = f"http://127.0.0.1:{server.server_port}"
        with Client(url, uuid4(), "key", retry_for_s=60) as server.client:
            yield server
        server.shutdown()
        assert server.script == []


def slow_down(seconds):
    return 429, {"Retry-After": seconds}, {"error": {"code": "rate_limited"}}


def test_a_write_is_repeated_with_the_same_seen_and_after_the_time_asked(server):
    server.script = [APP, slow_down(1), DROP, (502, {}, ""), (200, {}, {"added": 0})]
    assert server.client.replace([]) == {"added": 0}
    routes, times = zip(*server.heard[1:], strict=True)
    assert routes == ("interest-map/?seen=7",) * 4
    assert times[1] - times[0] >= 1


def test_a_wait_longer_than_the_clients_patience_is_raised(server):
    server.script = [slow_down(3600)]
    with pytest.raises(RefusedError) as refused:
        server.client.app()
    assert refused.value.code == "rate_limited"


def test_an_upload_that_may_have_been_stored_is_not_repeated(server):
    server.script = [APP, DROP]
    with pytest.raises(UnreachableError):
        server.client.upload(__file__)


def test_an_order_is_repeated_under_one_key(server):
    server.script = [APP, DROP, (503, {}, ""), (201, {}, {"id": 1})]
    assert server.client.jobs.create("Roofs", []) == {"id": 1}
    assert len(server.keys - {None}) == 1


def test_the_socket_keeps_its_back_off_from_one_loop_to_the_next(server):
    server.script = [slow_down(3600)]
    for _ in range(3):
        assert list(server.client.events(after=0, timeout=0.2)) == []
    assert (len(server.heard), server.client.connected) == (1, False)


def test_a_link_to_another_host_does_not_take_the_key_there(server):
    elsewhere = "http://127.0.0.1:1/api/v1/apps/x/tasks/?cursor=1"
    pages = [{"next": elsewhere, "results": [1]}, {"next": None, "results": [2]}]
    server.script = [(200, {}, page) for page in pages]
    assert list(server.client.tasks()) == [1, 2]
