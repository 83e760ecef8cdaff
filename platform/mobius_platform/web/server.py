"""uvicorn, with our limits: `python -m mobius_platform.web.server HOST PORT`."""

import sys

import uvicorn

from mobius_platform.web.body_limit import Application

MAX_MESSAGE_BYTES = 4 * 1024 * 1024
# After each query, a thread waits this long for every busy one. Python's default is 5 ms.
SWITCH_INTERVAL_S = 0.001


def application() -> Application:
    from mobius_platform import asgi  # first, since it sets up Django
    from mobius_platform.web.intake import pace_large_bodies
    from mobius_platform.web.visits import with_visits

    sys.setswitchinterval(SWITCH_INTERVAL_S)
    return with_visits(pace_large_bodies(asgi.application))


def serve(host: str, port: int, *, reload: bool = False) -> None:
    uvicorn.run(
        "mobius_platform.web.server:application",
        factory=True,
        host=host,
        port=port,
        reload=reload,
        lifespan="off",
        log_config=None,  # Django's settings configure logging
        access_log=False,
        server_header=False,
        ws_max_size=MAX_MESSAGE_BYTES,
        ws_per_message_deflate=False,  # events are small, and a compressor costs memory a socket
        timeout_keep_alive=65,  # longer than proxies keep an idle connection
        timeout_graceful_shutdown=5,
    )


if __name__ == "__main__":
    serve(sys.argv[1], int(sys.argv[2]))
