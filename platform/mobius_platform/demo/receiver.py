"""A server on loopback that takes whatever the demo's webhook posts."""

import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from mobius_platform import environment
from mobius_platform.local.ports import LOOPBACK

PATH = "/demo-receiver"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.send_response(204)
        self.end_headers()

    def log_message(self, format: str, *arguments: object) -> None:
        """The webhook's page has the log."""


def start_receiver() -> str:
    """Gives its address. Call it before the settings are read: it lets webhooks reach its port."""
    server = ThreadingHTTPServer((LOOPBACK, 0), _Handler)
    threading.Thread(target=server.serve_forever, name="demo-receiver", daemon=True).start()
    place = f"{LOOPBACK}:{server.server_port}"
    allowed = [*environment.words("MOBIUS_WEBHOOK_NETWORKS"), place]
    os.environ["MOBIUS_WEBHOOK_NETWORKS"] = ",".join(allowed)
    return f"http://{place}{PATH}"
