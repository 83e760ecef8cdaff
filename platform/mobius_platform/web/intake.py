"""Large bodies arrive one piece at a time, so that the event loop stays free for the rest.

Django stores a whole body before it knows whose it is. Left alone, every upload would get a piece
read and written in each pass of the loop, and a light request needs dozens of passes.
"""

import asyncio
from typing import Any

from mobius_platform.web.body_limit import MB, Application, Receive, Send
from tenants.turns import LIGHT_BODY_BYTES

BYTES_PER_S = 100 * MB  # for all large bodies together


def pace_large_bodies(application: Application) -> Application:
    turn = asyncio.Lock()

    async def paced(scope: Any, receive: Receive, send: Send) -> None:
        received = 0

        async def in_turn() -> Any:
            nonlocal received
            message = await receive()  # outside the turn, which a slow sender would keep
            received += (size := len(message.get("body", b"")))
            if size and received > LIGHT_BODY_BYTES:
                async with turn:
                    await asyncio.sleep(size / BYTES_PER_S)
            return message

        await application(scope, in_turn, send)

    return paced
