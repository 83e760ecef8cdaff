"""Posts a message to a stranger's server.

It uses httpcore directly, which knows no proxy, redirect, cookie or compression.
"""

import asyncio
from collections.abc import AsyncIterator
from concurrent.futures import Executor
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from functools import cache
from time import monotonic

import httpcore
import httpx

from tenants.webhooks.guard import GuardedNetwork
from tenants.webhooks.messages import Message

DEADLINE_S = 15.0  # for all from the look-up to the answer's headers, however the bytes drip
BODY_S, BODY_BYTES = 1.0, 4096
DETAIL_LENGTH = 200

_FAULTS = (httpcore.NetworkError, httpcore.ProtocolError, httpcore.TimeoutException, OSError)
_tls = cache(httpcore.default_ssl_context)


@dataclass(frozen=True)
class Outcome:
    status: int | None  # none if no answer came
    detail: str
    duration_s: float
    retry_after_s: int = 0


@asynccontextmanager
async def connection(lookups: Executor) -> AsyncIterator[httpcore.AsyncConnectionPool]:
    """It opens with the first message, and again if the receiver closes it."""
    network = GuardedNetwork(lookups)
    try:
        async with httpcore.AsyncConnectionPool(
            _tls(), max_connections=1, network_backend=network
        ) as pool:
            yield pool
    finally:
        await network.hang_up()


async def post(pool: httpcore.AsyncConnectionPool, message: Message) -> Outcome:
    began = monotonic()
    try:
        async with asyncio.timeout(DEADLINE_S):
            response = await pool.handle_async_request(_request(message))
    except TimeoutError:
        return Outcome(None, f"No answer came within {DEADLINE_S:g} s.", monotonic() - began)
    except _FAULTS as error:
        return Outcome(None, _plain(str(error) or "The connection broke."), monotonic() - began)
    detail = _plain((await _start_of_body(response)).decode(errors="replace"))
    if 300 <= response.status < 400:
        detail = "Redirects are not followed. Give the webhook the final address."
    wait = {name.lower(): value for name, value in response.headers}.get(b"retry-after", b"")
    wait_s = int(wait[:9]) if wait.isdigit() else 0
    return Outcome(response.status, detail, monotonic() - began, wait_s)


def _request(message: Message) -> httpcore.Request:
    url, (signature, body) = httpx.URL(message.url), message.signed()
    headers = {
        "host": url.netloc.decode(),
        "user-agent": "Mobius",
        "content-type": "application/json",
        "content-length": str(len(body)),
        **signature,
    }
    target = httpcore.URL(scheme=url.scheme, host=url.raw_host, port=url.port, target=url.raw_path)
    return httpcore.Request("POST", target, headers=list(headers.items()), content=body)


async def _start_of_body(response: httpcore.Response) -> bytes:
    """The status alone decides. Reading a short body to its end keeps the connection usable."""
    body = b""
    with suppress(*_FAULTS):
        async with asyncio.timeout(BODY_S):
            async for piece in response.aiter_stream():
                if len(body := body + piece) > BODY_BYTES:
                    break
    await response.aclose()
    return body[:BODY_BYTES]


def _plain(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:DETAIL_LENGTH]
