"""Webhooks' receivers on loopback, and a fence that keeps a test from any other server."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_network
from typing import NamedTuple
from urllib.parse import urlsplit

import pytest

LOOPBACK = "127.0.0.1"


class Received(NamedTuple):
    headers: dict
    body: bytes
    path: str

    @property
    def content(self):
        return json.loads(self.body)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.received.append(Received(dict(self.headers), body, self.path))
        try:
            (self.server.script.pop(0) if self.server.script else answer(204))(self)
        except OSError:
            self.close_connection = True

    def log_message(self, *_):
        pass


def answer(status, body=b"", **headers):
    def send(handler):
        lines = [f"HTTP/1.1 {status} Said", f"Content-Length: {len(body)}"]
        lines += [f"{name.replace('_', '-')}: {value}" for name, value in headers.items()]
        handler.wfile.write("\r\n".join([*lines, "", ""]).encode() + body)

    return send


def hang(handler):
    handler.server.let_go.wait()
    answer(204)(handler)


def drip(start):
    def send(handler):
        handler.wfile.write(start)
        while not handler.server.let_go.wait(0.02):
            handler.wfile.write(b"x")
        handler.close_connection = True

    return send


class Receiver(ThreadingHTTPServer):
    """It answers as its `script` says, one step a request, and after that with 204."""

    request_queue_size = 100

    def __init__(self, script, tls=None):
        super().__init__((LOOPBACK, 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.script, self.received, self.let_go = list(script), [], threading.Event()
        self.port = self.server_address[1]
        self.url = f"http://{LOOPBACK}:{self.port}/hook"
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def server_bind(self):
        self.socket.bind(self.server_address)  # the usual one also looks up the machine's name
        self.server_address = self.socket.getsockname()

    def handle_error(self, *_):
        """Being hung up on is what these are for."""

    @property
    def seqs(self):
        return [request.content["seq"] for request in self.received]


class Fence:
    """Python's sockets connect only to `ports` on loopback, and names come only from `names`."""

    def __init__(self, patch, ports):
        self.ports, self.names, self.looked_up, self.stopped = set(ports), {}, [], []
        for name in ("connect", "connect_ex"):
            patch.setattr(socket.socket, name, self._fenced(getattr(socket.socket, name)))
        patch.setattr(socket, "getaddrinfo", self._look_up)

    def _fenced(self, connect):
        def fenced(sock, place):
            if place[0] == LOOPBACK and place[1] in self.ports:
                return connect(sock, place)
            self.stopped.append(place)
            raise PermissionError(f"The fence stopped a connection to {place}.")

        return fenced

    def _look_up(self, host, port, *_, **__):
        self.looked_up.append(host)
        if (found := (self.names | {LOOPBACK: [LOOPBACK]}).get(host)) is None:
            raise socket.gaierror(socket.EAI_NONAME, "The fake resolver does not know it.")
        return [(socket.AF_INET, socket.SOCK_STREAM, 6, "", (address, port)) for address in found]


@pytest.fixture
def fence(monkeypatch, redis_url, postgres_url):
    fence = Fence(monkeypatch, [urlsplit(url).port for url in (redis_url, postgres_url)])
    yield fence
    assert fence.stopped == []


@pytest.fixture
def receiver(settings, fence):
    """Makes receivers, which the operator has allowed."""
    made = []

    def make(*script, tls=None):
        made.append(Receiver(script, tls))
        fence.ports.add(made[-1].port)
        settings.MOBIUS_WEBHOOK_NETWORKS = [(ip_network(LOOPBACK), each.port) for each in made]
        return made[-1]

    yield make
    for each in made:
        each.let_go.set()
        each.shutdown()
        each.server_close()
