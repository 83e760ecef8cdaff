"""`mobius up`: the whole platform on one machine."""

import argparse
import json
import os
import shlex
import socket
import sys
from contextlib import closing, suppress
from functools import partial
from http.client import HTTPConnection

from django.conf import settings
from django.core.management import call_command
from django.db import DatabaseError, connection

from mobius_platform import environment, processes
from mobius_platform.commands import arguments
from mobius_platform.demo.receiver import start_receiver
from mobius_platform.errors import SetupError
from mobius_platform.local import ports, services
from mobius_platform.local.child import Child, stop
from mobius_platform.local.folder import DataFolder
from mobius_platform.local.supervisor import Supervisor
from mobius_platform.monitoring.files import bucket_problem

DEFAULT_PORT = 8000
DEMO_SPEED = 10.0
MAX_SPEED = 1000.0
KEPT_LOGINS = "secrets/demo.json"  # from one run to the next


def main(argv: list[str]) -> None:
    options = _parse(argv)
    services.use_data_dir(options.data_dir)
    folder = DataFolder(environment.data_dir())
    services.stop_on_signals()
    with suppress(KeyboardInterrupt), folder.lock(patience_s=2):
        (folder.path / "demo.json").unlink(missing_ok=True)  # its presence means "ready"
        port = _choose_port(options.port)
        os.environ["MOBIUS_URL"] = environment.text("MOBIUS_URL", f"http://{ports.LOOPBACK}:{port}")
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        options.receiver_url = start_receiver() if options.demo else None
        _say(f"Starting Mobius in {folder.path} ...")
        with services.own_services(folder) as servers:
            _prepare(folder)
            from mobius_platform.local.pace import clock_at  # needs the models

            with clock_at(options.speed):
                _run(folder, servers, port, options)
    _say("Mobius has stopped.")


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "mobius up",
        description="Migrate, then run web, workers, beat and the fleet gateway on loopback, with "
        "a private PostGIS and Redis unless DATABASE_URL and REDIS_URL are set.",
    )
    parser.add_argument("--demo", action="store_true", help="add simulated drones and example apps")
    arguments.add_data_dir(parser)
    parser.add_argument(
        "--port", type=arguments.port, metavar="P", help="default: the first free one from 8000"
    )
    parser.add_argument(
        "--speed", type=float, metavar="X", help="of the clock; default: 1, or 10 in the demo"
    )
    options = parser.parse_args(argv)
    if options.speed is None:
        options.speed = DEMO_SPEED if options.demo else 1.0
    if not 0 < options.speed <= MAX_SPEED:
        parser.error(f"argument --speed: must be above 0 and at most {MAX_SPEED:g}")
    return options


def _choose_port(wanted: int | None) -> int:
    if wanted is None:
        return next(filter(ports.is_free, range(DEFAULT_PORT, 65536)))
    if wanted and not ports.is_free(wanted):
        raise SetupError(f"Port {wanted} is taken or not allowed. Choose another with --port.")
    return wanted or ports.free_port()


def _prepare(folder: DataFolder) -> None:
    """The solver compiles once here, beside the migrations, and not in each worker."""
    compiler = folder.child("compiler", processes.warm_up())
    compiler.start()
    try:
        services.set_up_django()
        if problem := bucket_problem():
            raise SetupError(f"MOBIUS_FILES_URL cannot be used: {problem}")
        try:
            call_command("migrate", interactive=False, verbosity=0)
        except DatabaseError as error:
            raise SetupError(f"The database could not be migrated: {error}") from error
        compiler.finish()
    finally:
        stop([compiler])


def _run(folder: DataFolder, servers: list[Child], port: int, options: argparse.Namespace) -> None:
    web = folder.child("web", processes.web(ports.LOOPBACK, port))
    workers = _workers(folder)
    children = [
        web,
        *workers.values(),
        folder.child("beat", processes.beat()),
        folder.child("gateway", processes.gateway()),
    ]
    try:
        for child in children:
            child.start()
        web.wait_until(partial(ports.is_listening, port))
        _load_pages(web, port)
        for name, worker in workers.items():
            worker.wait_until(partial(_answers, name))
        if options.demo:
            children.append(_start_demo(folder, options.receiver_url))
        _say(_greeting(folder, options))
        connection.close()
        Supervisor([*servers, *children]).run_forever()
    finally:
        stop(children)


def _load_pages(web: Child, port: int) -> None:
    """Django imports the views on the first request, and only then shows whether it can."""
    with closing(HTTPConnection(ports.LOOPBACK, port)) as probe, suppress(OSError):
        probe.request("GET", "/livez")
        if probe.getresponse().status == 200:
            return
    raise web.failure("does not answer")


def _workers(folder: DataFolder) -> dict[str, Child]:
    """By the name under which each answers."""
    at_once = {"control": 2, "rounds": max(2, min(processes.cores(), 8)), "background": 2}
    names = {queue: f"{queue}.{os.getpid()}@{socket.gethostname()}" for queue in processes.QUEUES}
    return {
        name: folder.child(f"worker-{queue}", processes.worker([queue], at_once[queue], name))
        for queue, name in names.items()
    }


def _answers(worker_name: str) -> bool:
    from kombu.exceptions import OperationalError
    from redis import RedisError

    from mobius_platform.celery import app

    try:
        return bool(app.control.ping([worker_name], timeout=0.5))
    except (OperationalError, RedisError) as error:
        raise SetupError(f"Redis does not answer at REDIS_URL: {error}") from error


def _start_demo(folder: DataFolder, receiver_url: str) -> Child:
    from mobius_platform.demo.connections import connect_demo
    from mobius_platform.demo.seed import seed_demo

    seeded = seed_demo(settings.MOBIUS_URL, folder.read_json(KEPT_LOGINS))
    connect_demo(seeded, receiver_url)
    logins = json.dumps(seeded, indent=2)
    folder.write(KEPT_LOGINS, logins)
    published = folder.write("demo.json", logins)
    command = [*processes.PYTHON, "-m", "mobius_platform.demo.apps", str(published)]
    apps = folder.child("demo-apps", command)
    apps.start()
    return apps


def _greeting(folder: DataFolder, options: argparse.Namespace) -> str:
    from tenants.models import User

    lines = ["", f"Mobius is running at {settings.MOBIUS_URL}", ""]
    if options.demo:
        demo = json.loads((folder.path / "demo.json").read_text())
        for role in ("operator", "developer"):
            lines.append(f"  {role:11}{demo[role]['email']}  password {demo[role]['password']}")
        lines.append(f"  {'API keys':11}{folder.path / 'demo.json'}")
    elif not User.objects.filter(is_operator=True).exists():
        lines.append("  There is no operator yet. In another terminal, run:")
        lines.append(
            f"  {sys.argv[0]} manage --data-dir {shlex.quote(str(folder.path))} createsuperuser"
        )
    lines.append(f"  {'logs':11}{folder.path / 'logs'}")
    if options.speed != 1:
        lines.append(f"  {'clock':11}{options.speed:g} times as fast as life")
    return "\n".join([*lines, "", "Press Ctrl-C to stop."])


def _say(text: str) -> None:
    with suppress(OSError):  # the terminal may be gone
        print(text, flush=True)
