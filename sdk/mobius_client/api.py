"""HTTP requests, repeated where that is safe."""

import json
import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import httpx

from mobius_client.address import Address
from mobius_client.backoff import Backoff
from mobius_client.cursor import write_whole
from mobius_client.errors import UnreachableError, refusal

logger = logging.getLogger("mobius_client")

Answer = TypeVar("Answer")
FilePath = str | os.PathLike[str]

IDEMPOTENCY_KEY = "Idempotency-Key"
TIMEOUT = httpx.Timeout(120, connect=10)
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)


def read_json(response: httpx.Response) -> dict[str, Any]:
    response.read()
    try:
        return dict(response.json())
    except (ValueError, TypeError):
        raise refusal(response.status_code, b"") from None


def as_upload(path: FilePath, options: dict[str, Any]) -> dict[str, Any]:
    """The content of a request that sends this file."""
    name = Path(path).name.encode(errors="surrogateescape").decode(errors="replace")
    form = {key: json.dumps(v) if isinstance(v, dict) else v for key, v in options.items()}
    return {"files": {"file": (name, Path(path).read_bytes())}, "data": form}


class Api:
    def __init__(self, address: Address, retry_for_s: float, closed: threading.Event) -> None:
        self._address, self._retry_for_s, self._closed = address, retry_for_s, closed
        self._http = httpx.Client(
            headers=address.headers, timeout=TIMEOUT, trust_env=not address.is_local
        )

    def close(self) -> None:
        self._http.close()

    def json(self, method: str, route: str, **content: Any) -> dict[str, Any]:
        return self.request(method, route, read_json, **content)

    def pages(self, route: str) -> Iterator[dict[str, Any]]:
        while route:
            page = self.json("GET", route)
            yield from page["results"]
            route = page["next"]

    def save(self, route: str, to: Path) -> Path:
        self.request("GET", route, lambda answer: write_whole(to, answer.iter_bytes()))
        return to

    def request(
        self, method: str, route: str, read: Callable[[httpx.Response], Answer], **content: Any
    ) -> Answer:
        url, backoff = self._address.http(route), Backoff()
        deadline = time.monotonic() + self._retry_for_s
        repeatable = method != "POST" or IDEMPOTENCY_KEY in content.get("headers", ())
        while not self._closed.is_set():
            failure: Exception
            try:
                with self._http.stream(method, url, **content) as response:
                    if response.is_success:
                        return read(response)
                    status, retry_after = response.status_code, response.headers.get("Retry-After")
                    if status >= 500:
                        failure = UnreachableError(f"{self._address.url} answered HTTP {status}.")
                    else:
                        failure = refusal(status, response.read())
                    again = status == 429 or (status >= 500 and repeatable)
            except httpx.TransportError as error:
                failure = UnreachableError(f"No answer from {self._address.url}: {error}")
                again, retry_after = repeatable or isinstance(error, _NEVER_SENT), None
            wait_s = backoff.next_wait_s(retry_after)
            if not again or time.monotonic() + wait_s > deadline:
                raise failure
            logger.warning("%s Trying again in %.1f s.", failure, wait_s)
            self._closed.wait(wait_s)
        raise UnreachableError("The client is closed.")
