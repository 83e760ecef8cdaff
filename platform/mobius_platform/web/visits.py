"""Gives each request what `tenants.turns` needs of the web server."""

from typing import Any

from mobius_platform.web.apart import answer_apart
from mobius_platform.web.body_limit import Application, Receive, Send
from tenants.turns import VISIT, Visit


def with_visits(application: Application) -> Application:
    async def visited(scope: Any, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await application(scope, receive, send)
            return
        visit = Visit(answer_apart)

        async def watched() -> Any:
            message = await receive()
            if message["type"] == "http.disconnect":
                visit.gone.set()
            return message

        with visit.until_sent:
            await application(scope | {VISIT: visit}, watched, send)

    return visited
