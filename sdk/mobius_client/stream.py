"""The websocket, opened again whenever it breaks."""

import json
import logging
import ssl
import threading
import time
from contextlib import ExitStack

from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.sync.client import ClientConnection, connect

from mobius_client.address import Address
from mobius_client.backoff import Backoff
from mobius_client.errors import CursorError, RefusedError, UnreachableError, refusal
from mobius_client.events import Event

logger = logging.getLogger("mobius_client")

STEADY_S = 10.0  # a socket that lasted this long starts the back-off afresh


class Stream:
    def __init__(self, address: Address, closed: threading.Event) -> None:
        self._address, self._closed = address, closed
        self._socket: ClientConnection | None = None
        self._exit = ExitStack()
        self._seq = 0  # of the last event that came from the socket
        self._backoff = Backoff()
        self._opened_at = self._retry_at = 0.0

    @property
    def connected(self) -> bool:
        return self._socket is not None

    def disconnect(self) -> None:
        self._socket = None
        self._exit.close()

    def interrupt(self) -> None:
        """Ends a wait in `next_event`. Unlike the rest, this may be called from any thread."""
        if socket := self._socket:
            socket.close()

    def next_event(self, after: int, deadline: float | None) -> Event | None:
        """Event `after` + 1; None at the deadline, or once the client is closed."""
        if after != self._seq:
            self.disconnect()
            self._seq = after
        while self._may_try(deadline):
            try:
                socket = self._socket or self._connect()
                if self._closed.is_set():
                    break
                try:
                    text = socket.recv(_left_s(deadline))
                except TimeoutError:
                    return None
                if event := self._read(text):
                    return event
            except InvalidStatus as error:
                status = error.response.status_code
                if status < 500 and status != 429:
                    raise refusal(status, bytes(error.response.body)) from None
                self._rest(error, error.response.headers.get("Retry-After"))
            except ssl.SSLCertVerificationError as error:
                raise UnreachableError(f"Cannot trust {self._address.url}: {error}") from error
            except (OSError, WebSocketException) as error:
                self._rest(error)
        self.disconnect()
        return None

    def _may_try(self, deadline: float | None) -> bool:
        """Waits out the back-off, which carries over from one call to the next."""
        if deadline is not None and not self.connected and self._retry_at > deadline:
            self._closed.wait(_left_s(deadline))
            return False
        return not self._closed.wait(_left_s(self._retry_at))

    def _connect(self) -> ClientConnection:
        opening = connect(
            self._address.socket(self._seq),
            additional_headers=self._address.headers,
            proxy=None if self._address.is_local else True,
            max_size=None,  # or one large result would block the log for ever
            close_timeout=1,
        )
        self._socket = socket = self._exit.enter_context(opening)
        self._opened_at = time.monotonic()
        return socket

    def _read(self, text: str | bytes) -> Event | None:
        frame = json.loads(text)
        if frame["type"] == "error":
            self.disconnect()
            if frame["error"]["code"].startswith("cursor_"):
                raise CursorError(frame["error"]["message"])
            raise RefusedError(frame["status"], frame["error"])
        if "seq" not in frame:
            return None
        if frame["seq"] != self._seq + 1:
            self.disconnect()
            raise CursorError(f"Event {frame['seq']} came after event {self._seq}.")
        self._seq += 1
        self._backoff.reset()
        return Event.from_wire(frame)

    def _rest(self, error: Exception, retry_after: str | None = None) -> None:
        if self.connected and time.monotonic() - self._opened_at > STEADY_S:
            self._backoff.reset()
        self.disconnect()
        wait_s = self._backoff.next_wait_s(retry_after)
        self._retry_at = time.monotonic() + wait_s
        if not self._closed.is_set():
            logger.warning(
                "No socket to %s: %s. Next try in %.1f s.", self._address.url, error, wait_s
            )


def _left_s(deadline: float | None) -> float | None:
    return None if deadline is None else max(deadline - time.monotonic(), 0)
