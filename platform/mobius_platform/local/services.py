"""Points this process and its children at PostGIS and Redis, private ones unless given."""

import json
import os
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import django
from django.core.exceptions import ImproperlyConfigured

from mobius_platform import environment
from mobius_platform.errors import SetupError
from mobius_platform.local.child import Child
from mobius_platform.local.folder import SERVICES, DataFolder, FolderInUseError
from mobius_platform.local.postgres import private_postgres
from mobius_platform.local.redis import private_redis

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@contextmanager
def own_services(folder: DataFolder) -> Iterator[list[Child]]:
    """Runs the servers that the environment does not name. The caller holds the folder's lock."""
    with ExitStack() as stack:
        servers, variables = [], {}
        if not environment.text("DATABASE_URL"):
            server, variables["DATABASE_URL"] = stack.enter_context(private_postgres(folder))
            servers.append(server)
        if not environment.text("REDIS_URL"):
            server, variables["REDIS_URL"] = stack.enter_context(private_redis(folder))
            servers.append(server)
        os.environ.update(variables)
        if url := environment.text("MOBIUS_URL"):
            variables["MOBIUS_URL"] = url
        stack.callback(folder.write(SERVICES, json.dumps(variables)).unlink, missing_ok=True)
        yield servers


@contextmanager
def any_services() -> Iterator[None]:
    """Those of the environment, else those of a running `mobius up`, else ours for the while."""
    if environment.text("DATABASE_URL"):
        yield
        return
    folder = DataFolder(environment.data_dir())
    with ExitStack() as stack:
        while True:
            try:
                stack.enter_context(folder.lock())
            except FolderInUseError:
                if _join(folder):
                    break
                time.sleep(0.2)  # its servers are starting or stopping
            else:
                stack.enter_context(own_services(folder))
                break
        yield


def _join(folder: DataFolder) -> bool:
    if not (folder.path / SERVICES).exists():
        return False
    variables = folder.read_json(SERVICES)
    if "DATABASE_URL" not in variables:
        raise SetupError("`mobius up` is running with a DATABASE_URL; set the same one here.")
    os.environ.update({name: environment.text(name, value) for name, value in variables.items()})
    return True


def use_data_dir(path: Path | None) -> None:
    path = path.expanduser().resolve() if path else environment.data_dir()
    os.environ["MOBIUS_DATA_DIR"] = str(path)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mobius_platform.settings")
    if not environment.text("MOBIUS_SECRET_KEY"):
        os.environ["MOBIUS_SECRET_KEY"] = DataFolder(path).secret("django")


def set_up_django() -> None:
    try:
        django.setup()
    except ImproperlyConfigured as error:
        raise SetupError(str(error)) from error


def stop_on_signals() -> None:
    """The first signal unwinds the stack; more of them cannot cut the clean-up short."""

    def interrupt(*_: object) -> None:
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, interrupt)
