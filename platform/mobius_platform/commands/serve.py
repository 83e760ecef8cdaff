"""One process at a time, for a deployment that has its own supervisor."""

import argparse
import os
from typing import NoReturn

from mobius_platform import environment, processes
from mobius_platform.commands import arguments
from mobius_platform.errors import SetupError

REQUIRED = ("DATABASE_URL", "REDIS_URL", "MOBIUS_SECRET_KEY", "MOBIUS_URL")


def web(argv: list[str]) -> NoReturn:
    parser = argparse.ArgumentParser("mobius web", description="Serve pages, API and websockets.")
    parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
    parser.add_argument("--port", type=arguments.port, default=8000, help="default: %(default)s")
    options = parser.parse_args(argv)
    _become(processes.web(options.host, options.port))


def worker(argv: list[str]) -> NoReturn:
    parser = argparse.ArgumentParser("mobius worker", description="Do the work in the queues.")
    parser.add_argument(
        "--queue", action="append", choices=processes.QUEUES, help="may be repeated; default: all"
    )
    parser.add_argument(
        "--concurrency", type=int, metavar="N", help="processes; default: the cores, at least 2"
    )
    options = parser.parse_args(argv)
    queues = options.queue or processes.QUEUES
    concurrency = options.concurrency or max(2, processes.cores())
    _become(processes.worker(queues, concurrency, f"{'+'.join(queues)}.{os.getpid()}@%h"))


def beat(argv: list[str]) -> NoReturn:
    argparse.ArgumentParser("mobius beat", description="Tick once a second.").parse_args(argv)
    _become(processes.beat())


def gateway(argv: list[str]) -> NoReturn:
    parser = argparse.ArgumentParser(
        "mobius gateway", description="Fly the simulated drones and talk to the MAVLink ones."
    )
    parser.add_argument(
        "--region", action="append", default=[], metavar="ID", help="may be repeated; default: all"
    )
    _become(processes.gateway(parser.parse_args(argv).region))


def _become(command: list[str]) -> NoReturn:
    if missing := [name for name in REQUIRED if not environment.text(name)]:
        raise SetupError(f"Set {', '.join(missing)}. `mobius up` needs none of them.")
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mobius_platform.settings")
    os.execv(command[0], command)
