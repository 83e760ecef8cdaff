"""Dumps and loads the database at DATABASE_URL, with PostgreSQL's own programs."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from mobius_platform import environment
from mobius_platform.errors import SetupError

# Only PostGIS's owner may write this table, and Mobius adds nothing to it.
POSTGIS_DATA = re.compile(rb"^\d+; \d+ \d+ TABLE DATA .* spatial_ref_sys .*$", re.MULTILINE)


def is_empty() -> bool:
    with _connect() as connection:
        return connection.execute("SELECT to_regclass('django_migrations')").fetchone() == (None,)


def refuse_shared_sessions() -> None:
    """pg_dump and pg_restore empty their session's search path, so its next user finds no table."""
    with _connect() as one, _connect() as other:
        first, second = [{_session(connection) for _ in range(5)} for connection in (one, other)]
    if first & second or len(first | second) > 2:
        raise SetupError(
            "DATABASE_URL leads to a pooler in transaction mode, such as PgBouncer, where this "
            "would break the platform's connections. Give this command PostgreSQL's own address."
        )


def enable_postgis() -> None:
    try:
        with _connect() as connection:
            connection.execute("CREATE EXTENSION IF NOT EXISTS postgis")
    except psycopg.Error as error:
        raise SetupError(
            f"PostGIS could not be enabled: {error.diag.message_primary or error}. "
            "Have an administrator run `CREATE EXTENSION postgis` in this database."
        ) from error


def dump(path: Path) -> None:
    _run("pg_dump", "--format=custom", f"--file={path}")


def load(path: Path) -> None:
    """All or nothing. Whoever loads it owns it."""
    contents = path.with_suffix(".list")
    contents.write_bytes(POSTGIS_DATA.sub(b"", _run("pg_restore", "--list", str(path))))
    flags = ["--single-transaction", "--no-owner", "--no-privileges", "--no-comments"]
    _run("pg_restore", *flags, f"--use-list={contents}", str(path))
    with _connect() as connection:
        connection.execute("ANALYZE")  # a dump has no statistics for the query planner


def _url() -> str:
    return "postgresql://" + environment.text("DATABASE_URL").partition("://")[2]


def _connect() -> psycopg.Connection:
    try:
        return psycopg.connect(_url(), autocommit=True, connect_timeout=10, prepare_threshold=None)
    except psycopg.Error as error:
        raise SetupError(f"Could not reach the database: {error}") from error


def _session(connection: psycopg.Connection) -> object:
    return connection.execute("SELECT pg_backend_pid()").fetchone()


def _run(name: str, *arguments: str) -> bytes:
    with _connect() as connection:
        version = connection.info.server_version // 10_000
    folders = [f"/usr/lib/postgresql/{version}/bin", f"/usr/pgsql-{version}/bin"]
    program = shutil.which(name, path=os.pathsep.join([*folders, *os.get_exec_path()]))
    if program is None:
        raise SetupError(f"{name} is missing (Debian and Ubuntu: postgresql-client-{version}).")
    address = conninfo_to_dict(_url())
    # Other users of the machine can read a command line, but not its environment.
    secret = {"PGPASSWORD": str(address.pop("password"))} if "password" in address else {}
    command = [program, "--no-password", f"--dbname={make_conninfo('', **address)}", *arguments]
    done = subprocess.run(command, env=os.environ | secret, capture_output=True)
    if done.returncode:
        raise SetupError(f"{name} failed: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout
