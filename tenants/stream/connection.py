"""One websocket, from its handshake to its end, as an ASGI application."""

import asyncio
import json
import logging
import re
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qs
from uuid import UUID

from django.db import OperationalError

from tenants.stream.admission import Admission, admit, no_such_app
from tenants.stream.feed import EventsMissingError, Follower
from tenants.stream.hub import current_hub
from tenants.stream.refusals import Refusal, access_ended, unavailable
from tenants.stream.threads import Lane

logger = logging.getLogger(__name__)

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
Answerer = Callable[[Admission, str | bytes], Awaitable[Message]]

MAX_SOCKETS = 1000  # of one app, in one process
FAREWELL_S = 5.0
TRY_AGAIN_LATER = 1013

_ROUTE = re.compile(r"/ws/v1/apps/([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})/events/")
_handshakes = Lane("handshake", 2)


async def serve(scope: Message, receive: Receive, send: Send, *, answer: Answerer) -> None:
    """`answer` gives the reply to each message from the app."""
    await receive()  # websocket.connect
    with suppress(OSError):  # how ASGI says that the peer has gone
        try:
            admission, after = await _handshake(scope)
        except Refusal as refusal:
            await _deny(scope, send, refusal)
        else:
            await _Connection(admission, receive, send, answer).run(after)


async def _handshake(scope: Message) -> tuple[Admission, int | None]:
    route = _ROUTE.fullmatch(scope["path"])
    if route is None:
        raise no_such_app()
    headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]}
    query = parse_qs(scope["query_string"].decode("latin-1"), keep_blank_values=True)
    ticket = query["ticket"][-1] if "ticket" in query else None
    try:
        admission = await _handshakes.run(admit, UUID(route[1]), headers, ticket)
    except OperationalError as error:
        logger.warning("Could not admit a socket: %r", error)
        raise unavailable() from error
    if current_hub().count_followers(admission.app_id) >= MAX_SOCKETS:
        message = f"An app may keep {MAX_SOCKETS} sockets open."
        raise Refusal(429, "too_many_sockets", message, retry_after_s=10)
    if "after" not in query:
        return admission, None
    if not re.fullmatch(r"[0-9]{1,19}", query["after"][-1]):
        raise Refusal(400, "invalid", "after must be 0 or the seq of an event.")
    return admission, int(query["after"][-1])


async def _deny(scope: Message, send: Send, refusal: Refusal) -> None:
    if "websocket.http.response" not in scope.get("extensions", {}):
        await send({"type": "websocket.close"})
        return
    headers = [(b"content-type", b"application/json")]
    if wait_s := refusal.error.get("retry_after_s"):
        headers.append((b"retry-after", str(wait_s).encode()))
    if refusal.status == 401:
        headers.append((b"www-authenticate", b"Bearer"))
    body = json.dumps({"error": refusal.error}).encode()
    start = {"type": "websocket.http.response.start", "status": refusal.status, "headers": headers}
    await send(start)
    await send({"type": "websocket.http.response.body", "body": body})


class _Connection:
    def __init__(
        self, admission: Admission, receive: Receive, send: Send, answer: Answerer
    ) -> None:
        self._admission, self._receive, self._send, self._answer = admission, receive, send, answer

    async def run(self, after: int | None) -> None:
        last_seq = str(self._admission.last_seq).encode()
        await self._send({"type": "websocket.accept", "headers": [(b"mobius-last-seq", last_seq)]})
        try:
            await self._converse(self._admission.start(after))
        except Refusal as refusal:
            await self._close(4000 + refusal.status, refusal.error["code"], refusal.frame())
        except OperationalError as error:
            logger.warning("Could not replay a log: %r", error)
            await self._close(TRY_AGAIN_LATER, "unavailable")

    async def _converse(self, after: int) -> None:
        admission = self._admission
        with current_hub().follow(
            admission.app_id, admission.credential, after=after, last_seq=admission.last_seq
        ) as follower:
            jobs = self._deliver(follower), self._reply(), self._watch_access(follower)
            tasks = [asyncio.create_task(job) for job in jobs]
            try:
                ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            finally:
                for task in tasks:
                    task.cancel()
                await asyncio.gather(*tasks, return_exceptions=True)
        ended.pop().result()

    async def _deliver(self, follower: Follower) -> None:
        while True:
            try:
                frames = await follower.next_frames()
            except EventsMissingError as error:
                raise Refusal(410, "cursor_expired", str(error)) from error
            for frame in frames:
                await self._send_text(frame.text)

    async def _reply(self) -> None:
        while (message := await self._receive())["type"] == "websocket.receive":
            content = message.get("text") or message.get("bytes") or ""
            await self._send_text(json.dumps(await self._answer(self._admission, content)))

    async def _watch_access(self, follower: Follower) -> None:
        await follower.cut_off.wait()
        raise access_ended()

    async def _send_text(self, text: str) -> None:
        try:
            await self._send({"type": "websocket.send", "text": text})
        except RuntimeError as error:  # uvicorn's word for a socket that it has closed by itself
            raise ConnectionError from error

    async def _close(self, code: int, reason: str, last_words: Message | None = None) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(FAREWELL_S):
                if last_words:
                    await self._send_text(json.dumps(last_words))
                await self._send({"type": "websocket.close", "code": code, "reason": reason})
