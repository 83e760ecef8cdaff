"""Refuses an oversized request at the door. Django would first store all of it."""

import json
from collections.abc import Awaitable, Callable
from typing import Any

MB = 1024 * 1024
MAX_BODY_BYTES = 65 * MB
MAX_DRONE_BODY_BYTES = 101 * MB  # a result with its photos
MAX_ANONYMOUS_BODY_BYTES = 1 * MB

Receive = Callable[[], Awaitable[Any]]
Send = Callable[[Any], Awaitable[None]]
Application = Callable[[Any, Receive, Send], Awaitable[None]]


def limit_bodies(application: Application) -> Application:
    async def limited(scope: Any, receive: Receive, send: Send) -> None:
        headers = dict(scope["headers"])
        limit, advice = _limit(scope["path"], headers)
        if int(headers.get(b"content-length", 0)) > limit:
            await _refuse(send, advice)
            return
        received = 0

        async def counted() -> Any:
            """A chunked body does not say its size beforehand."""
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received <= limit:
                return message
            await _refuse(send, advice)
            return {"type": "http.disconnect"}

        await application(scope, counted, send)

    return limited


def _limit(path: str, headers: dict[bytes, bytes]) -> tuple[int, str]:
    if b"authorization" not in headers and b"cookie" not in headers:
        limit, whose = MAX_ANONYMOUS_BODY_BYTES, "A request without a key or a login"
    elif path.startswith("/api/v1/drone/"):
        limit, whose = MAX_DRONE_BODY_BYTES, "A drone's request"
    else:
        limit, whose = MAX_BODY_BYTES, "A request"
    return limit, f"{whose} may hold at most {limit // MB} MB."


async def _refuse(send: Send, message: str) -> None:
    body = json.dumps({"error": {"code": "too_large", "message": message}}).encode()
    headers = [(b"content-type", b"application/json"), (b"content-length", b"%d" % len(body))]
    await send({"type": "http.response.start", "status": 413, "headers": headers})
    await send({"type": "http.response.body", "body": body})
