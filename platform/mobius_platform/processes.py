"""The command line of each process, the same under `mobius up` and in a deployment."""

import os
import sys
from collections.abc import Sequence

QUEUES = ("control", "rounds", "background")

PYTHON = (sys.executable, "-P")  # -P: no imports from whatever the working folder holds
_CELERY = (*PYTHON, "-m", "celery", "--quiet", "--app=mobius_platform.celery")


def web(host: str, port: int) -> list[str]:
    return [*PYTHON, "-m", "mobius_platform.web.server", host, str(port)]


def worker(queues: Sequence[str], concurrency: int, name: str) -> list[str]:
    return [
        *_CELERY,
        "worker",
        f"--queues={','.join(queues)}",
        f"--concurrency={concurrency}",
        f"--hostname={name}",
        "--without-gossip",
        "--without-heartbeat",
        "--without-mingle",
    ]


def beat() -> list[str]:
    return [*_CELERY, "beat"]


def gateway(regions: Sequence[str] = ()) -> list[str]:
    only = [f"--region={region}" for region in regions]
    return [*PYTHON, "-m", "django", "gateway", "--skip-checks", *only]


def warm_up() -> list[str]:
    return [*PYTHON, "-c", "from scheduling.engine.warm_up import warm_up; warm_up()"]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
