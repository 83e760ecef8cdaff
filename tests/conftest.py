"""Each run, and each xdist worker, starts its own PostGIS and Redis on first need."""

import copy
import fcntl
import os
import tempfile
from collections import Counter
from pathlib import Path

import dj_database_url
import pytest
from django.conf import settings
from django.core.cache import cache
from django.db import OperationalError, connection
from django.test import override_settings
from psycopg.errors import DeadlockDetected, LockNotAvailable

from mobius_platform.celery import app as celery_app
from mobius_platform.local.folder import DataFolder
from mobius_platform.local.postgres import private_postgres
from mobius_platform.local.redis import private_redis
from scheduling.engine.warm_up import warm_up
from tests.support.deployment import wait_for
from tests.support.web import web  # noqa: F401  (one web server for the whole run)

# Longest first. Left to the end, one of these would keep a worker busy while the others idle.
SLOW_FILES = [
    "test_faults.py",
    "test_end_to_end.py",
    "test_long_run.py",
    "test_shares.py",
    "test_mavlink_flight.py",
    "test_compose.py",
    "test_operator_journey.py",
    "test_operators_week.py",
    "test_firm_journey.py",
    "test_journey.py",
    "test_account_journey.py",
    "test_blocking.py",
    "test_schema.py",
    "test_example_drone.py",
    "test_what_if_worker.py",
]

for threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(threads, "1")


def pytest_addoption(parser):
    parser.addoption("--fault-laps", type=int, default=1, help="times to inject every fault")
    parser.addoption("--installs", action="store_true", help="also install into new venvs")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """After the slow files come those with most tests. Each file stays in one piece."""
    sizes = Counter(item.path for item in items)
    rank = {name: place - len(SLOW_FILES) for place, name in enumerate(SLOW_FILES)}
    items.sort(key=lambda item: (rank.get(item.path.name, 0), -sizes[item.path], item.path))


@pytest.fixture(scope="session")
def kernels():
    """The first xdist worker compiles the solver; the others wait, and find it on disk."""
    with Path(__file__).open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        warm_up()


@pytest.fixture(scope="session")
def data_folder():
    with tempfile.TemporaryDirectory(prefix="mobius-test-") as path:
        folder = DataFolder(Path(path))
        paths = {"MOBIUS_DATA_DIR": folder.path, "MEDIA_ROOT": folder.path / "files"}
        with folder.lock(), override_settings(**paths):
            yield folder


@pytest.fixture(scope="session")
def redis_url(data_folder):
    with private_redis(data_folder) as (_, url):
        caches, layers = copy.deepcopy((settings.CACHES, settings.CHANNEL_LAYERS))
        caches["default"]["LOCATION"] = url
        for host in layers["default"]["CONFIG"]["hosts"]:
            host["address"] = url
        celery_app.conf.broker_url = url
        with override_settings(REDIS_URL=url, CACHES=caches, CHANNEL_LAYERS=layers):
            yield url


@pytest.fixture(scope="session")
def postgres_url(data_folder):
    with private_postgres(data_folder, durable=False) as (_, url):
        yield url


@pytest.fixture(scope="session")
def django_db_modify_db_settings(postgres_url, redis_url):
    server = dj_database_url.parse(postgres_url)
    connection.settings_dict.update(
        {name: server[name] for name in ("NAME", "USER", "PASSWORD", "HOST", "PORT")}
    )


@pytest.fixture(scope="session")
def service_environment(django_db_setup, postgres_url, redis_url, data_folder):
    """For a process of the platform that is to share the tests' database, Redis and files."""
    return os.environ | {
        "DJANGO_SETTINGS_MODULE": "mobius_platform.settings",
        "DATABASE_URL": f"{postgres_url.rpartition('/')[0]}/{connection.settings_dict['NAME']}",
        "REDIS_URL": redis_url,
        "MOBIUS_DATA_DIR": str(data_folder.path),
    }


@pytest.fixture(scope="session", autouse=True)
def _flush_without_deadlock():
    """A server may still be answering when its test ends. Emptying the tables gives way to it."""
    flush = connection.ops_class.execute_sql_flush

    def try_to_flush(operations, statements):
        try:
            flush(operations, ["SET LOCAL lock_timeout = '50ms'", *statements])
        except OperationalError as error:
            if not isinstance(error.__cause__, LockNotAvailable | DeadlockDetected):
                raise
            return False
        return True

    def flush_when_free(operations, statements):
        wait_for(lambda: try_to_flush(operations, statements), "the tables' locks")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(connection.ops_class, "execute_sql_flush", flush_when_free)
        yield


@pytest.fixture(autouse=True)
def _forget_throttles(request):
    yield
    if "redis_url" in request.fixturenames or request.node.get_closest_marker("django_db"):
        cache.clear()
