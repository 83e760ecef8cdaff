"""A private Redis. It saves nothing, since nothing in it would be missed."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from redis import Redis, RedisError

from mobius_platform.errors import SetupError
from mobius_platform.local.child import Child, stop
from mobius_platform.local.folder import DataFolder
from mobius_platform.local.ports import LOOPBACK, free_port


@contextmanager
def private_redis(folder: DataFolder) -> Iterator[tuple[Child, str]]:
    """Gives the server and its URL."""
    program = shutil.which("redis-server") or shutil.which("valkey-server")
    if program is None:
        raise SetupError(
            "Redis is not installed (Debian and Ubuntu: redis-server). "
            "Install it, or set REDIS_URL."
        )
    password, port = folder.secret("redis"), free_port()
    lines = [f"bind {LOOPBACK}", f"port {port}", f"requirepass {password}", 'save ""']
    configuration = folder.write("redis.conf", "\n".join(lines))
    command = [program, str(configuration), "--dir", str(folder.path)]
    server = folder.child("redis", command)
    url = f"redis://:{password}@{LOOPBACK}:{port}/0"
    server.start()
    try:
        server.wait_until(lambda: _answers(url))
        yield server, url
    finally:
        stop([server])


def _answers(url: str) -> bool:
    try:
        with Redis.from_url(url, socket_timeout=2) as client:
            return bool(client.ping())
    except RedisError:
        return False
