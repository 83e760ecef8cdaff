"""A private PostGIS server: on loopback, on a free port, behind a random password."""

import os
import pwd
import shutil
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg

from mobius_platform.errors import SetupError
from mobius_platform.local.child import Child, stop
from mobius_platform.local.folder import DataFolder
from mobius_platform.local.ports import LOOPBACK, free_port

DATABASE = ROLE = "mobius"
OPTIONS = {
    "listen_addresses": LOOPBACK,
    "unix_socket_directories": "",
    "max_connections": "200",
    "shared_buffers": "256MB",
    "random_page_cost": "1.1",
    "jit": "off",  # PostGIS rates its functions so costly that small queries would be compiled
}
THROWAWAY_OPTIONS = {"fsync": "off", "synchronous_commit": "off", "full_page_writes": "off"}


def programs(version: str = "") -> Path:
    """The folder of the newest PostgreSQL that has PostGIS, or of the given major version."""
    packaged = [*Path("/usr/lib/postgresql").glob("*/bin"), *Path("/usr").glob("pgsql-*/bin")]
    on_path = [Path(found).resolve().parent for found in [shutil.which("initdb")] if found]
    usable = {
        _major_version(folder): folder
        for folder in [*on_path, *packaged]
        if (folder / "initdb").exists() and _has_postgis(folder)
    }
    if version and version not in usable:
        raise SetupError(
            f"This data folder needs PostgreSQL {version} with PostGIS, which is not installed "
            f"(Debian and Ubuntu: postgresql-{version}-postgis-3)."
        )
    if not usable:
        raise SetupError(
            "PostgreSQL with PostGIS is not installed (Debian and Ubuntu: postgresql and "
            "postgresql-postgis). Install it, or set DATABASE_URL."
        )
    return usable[version or max(usable, key=int)]


def _major_version(folder: Path) -> str:
    banner = subprocess.check_output([folder / "initdb", "--version"], text=True)
    return banner.split()[2].partition(".")[0]


def _has_postgis(folder: Path) -> bool:
    if not (folder / "pg_config").exists():
        return True  # it cannot be told from here; migrating will say so
    shared = subprocess.check_output([folder / "pg_config", "--sharedir"], text=True).strip()
    return Path(shared, "extension", "postgis.control").exists()


@contextmanager
def private_postgres(folder: DataFolder, *, durable: bool = True) -> Iterator[tuple[Child, str]]:
    """Gives the server and its database's URL."""
    cluster, password, port = folder.path / "postgres", folder.secret("postgres"), free_port()
    if not cluster.exists():
        _create_cluster(folder, cluster, password, durable)
    program = programs((cluster / "PG_VERSION").read_text().strip()) / "postgres"
    # The folder's lock proves that no server runs here, whoever has its old process id now.
    (cluster / "postmaster.pid").unlink(missing_ok=True)
    options = OPTIONS | {"port": str(port)} | ({} if durable else THROWAWAY_OPTIONS)
    address = f"postgresql://{ROLE}:{password}@{LOOPBACK}:{port}"
    with _way_into(cluster) as (path, descriptors):
        command = [str(program), "-D", path, *(f"--{k}={v}" for k, v in options.items())]
        server = _child(folder, command, descriptors)
        server.start()
        try:
            server.wait_until(lambda: _create_database(address))
            yield server, f"{address}/{DATABASE}"
        finally:
            stop([server], patience_s=60)


def _create_cluster(folder: DataFolder, cluster: Path, password: str, durable: bool) -> None:
    """Built aside and moved into place, so that an interruption leaves no half of one."""
    draft = cluster.with_suffix(".draft")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(0o700)
    with _way_into(draft) as (path, descriptors):
        (draft / "password").write_text(password)
        (draft / "password").chmod(0o644)
        command = [
            str(programs() / "initdb"),
            f"--pgdata={path}/cluster",
            f"--username={ROLE}",
            f"--pwfile={path}/password",
            "--auth=scram-sha-256",
            "--encoding=UTF8",
            "--locale=C.UTF-8" if Path("/usr/lib/locale/C.utf8").exists() else "--locale=C",
            *([] if durable else ["--no-sync"]),
        ]
        initdb = _child(folder, command, descriptors)
        initdb.start()
        initdb.finish()
    (draft / "cluster").rename(cluster)
    shutil.rmtree(draft)


def _child(folder: DataFolder, command: list[str], descriptors: list[int]) -> Child:
    return folder.child(
        "postgres",
        command,
        environment={"PATH": os.defpath, "LC_ALL": "C", "TZ": "UTC"},
        stop_signal=signal.SIGINT,  # SIGTERM would wait for every client to leave
        user=_account(),
        keep_open=descriptors,
    )


def _account() -> pwd.struct_passwd | None:
    """PostgreSQL refuses to run as root."""
    if os.geteuid() != 0:
        return None
    with suppress(KeyError):
        return pwd.getpwnam("postgres")
    return pwd.getpwnam("nobody")


@contextmanager
def _way_into(directory: Path) -> Iterator[tuple[str, list[int]]]:
    """A path by which the server can reach `directory`, and the descriptors that it needs.

    Its account may not pass through root's folders, but it can go through one that we opened.
    """
    account = _account()
    if account is None:
        yield str(directory), []
        return
    if directory.stat().st_uid != account.pw_uid:
        for path in [*directory.rglob("*"), directory]:
            os.chown(path, account.pw_uid, account.pw_gid, follow_symlinks=False)
    descriptor = os.open(directory, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield f"/proc/self/fd/{descriptor}", [descriptor]
    finally:
        os.close(descriptor)


def _create_database(address: str) -> bool:
    """False while the server does not answer."""
    try:
        connection = psycopg.connect(f"{address}/postgres", autocommit=True, connect_timeout=5)
    except psycopg.OperationalError as error:
        if "password authentication failed" in str(error):
            raise SetupError("secrets/postgres is not this database's password.") from error
        return False
    with connection:
        known = connection.execute("SELECT FROM pg_database WHERE datname = %s", [DATABASE])
        if not known.rowcount:
            connection.execute(f"CREATE DATABASE {DATABASE}")
    return True
