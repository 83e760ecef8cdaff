"""`mobius backup` and `mobius restore`: one tar file with the database and the stored files."""

import argparse
import os
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path, PurePosixPath

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from mobius_platform import environment
from mobius_platform.commands.arguments import add_data_dir
from mobius_platform.errors import SetupError
from mobius_platform.local.folder import DataFolder
from mobius_platform.local.services import any_services, use_data_dir

DUMP = "database.dump"
FILES = "files"


def backup(argv: list[str]) -> None:
    path = _parse("backup", "Save the database and stored files; Mobius may be running.", argv)
    if path.exists():
        raise SetupError(f"{path} exists already. Choose another name.")
    try:
        with tempfile.TemporaryDirectory(prefix=".mobius-", dir=path.parent) as scratch:
            draft = Path(scratch, "backup.tar")
            with any_services():
                if _is_empty():
                    raise SetupError(f"There is nothing to back up in {environment.data_dir()}.")
                _run("pg_dump", "--format=custom", f"--file={Path(scratch, DUMP)}")
            with tarfile.open(draft, "w") as archive:
                archive.add(Path(scratch, DUMP), DUMP)
                # After the dump: a file is written before the row that names it.
                if (files := environment.data_dir() / FILES).exists():
                    archive.add(files.resolve(), FILES)
            draft.chmod(0o600)
            draft.replace(path)
    except OSError as error:
        raise SetupError(f"Could not write {path}: {error.strerror}.") from error
    print(f"Saved {path} ({path.stat().st_size / 1e6:.1f} MB).")


def restore(argv: list[str]) -> None:
    path = _parse("restore", "Load a backup into an empty data folder or database.", argv)
    folder = DataFolder(environment.data_dir())
    with tempfile.TemporaryDirectory(prefix=".restore-", dir=folder.path) as scratch:
        _unpack(path, Path(scratch))
        with any_services():
            if not _is_empty():
                raise SetupError(
                    "This database is in use already, and nothing is ever overwritten. "
                    "Restore into a new --data-dir, or an empty database."
                )
            if (files := Path(scratch, FILES)).exists():
                shutil.copytree(files, folder.path / FILES, dirs_exist_ok=True)
            flags = ["--single-transaction", "--no-owner", "--no-privileges", "--no-comments"]
            _run("pg_restore", *flags, str(Path(scratch, DUMP)))
            with _connect() as connection:
                connection.execute("ANALYZE")  # a dump has no statistics for the query planner
    print(f"Restored {path}.")


def _parse(name: str, description: str, argv: list[str]) -> Path:
    parser = argparse.ArgumentParser(f"mobius {name}", description=description)
    parser.add_argument("file", type=Path, metavar="FILE.tar")
    add_data_dir(parser)
    options = parser.parse_args(argv)
    use_data_dir(options.data_dir)
    return Path(options.file).absolute()


def _unpack(path: Path, into: Path) -> None:
    """Takes only plain files, and only where `backup` puts them."""
    try:
        with tarfile.open(path) as archive:
            for member in archive:
                parts = PurePosixPath(member.name).parts
                ours = parts[:1] in [(DUMP,), (FILES,)] and ".." not in parts
                if ours and member.isfile() and (source := archive.extractfile(member)):
                    target = into.joinpath(*parts)
                    target.parent.mkdir(0o700, parents=True, exist_ok=True)
                    with target.open("wb") as copy:
                        shutil.copyfileobj(source, copy)
    except (OSError, EOFError, tarfile.TarError) as error:
        reason = getattr(error, "strerror", None) or "it is cut short, or is no tar file"
        raise SetupError(f"Could not read {path}: {reason}.") from error
    if not (into / DUMP).is_file():
        raise SetupError(f"{path} is not a Mobius backup: it holds no {DUMP}.")


def _database_url() -> str:
    return "postgresql://" + environment.text("DATABASE_URL").partition("://")[2]


def _connect() -> psycopg.Connection:
    try:
        return psycopg.connect(_database_url(), autocommit=True, connect_timeout=10)
    except psycopg.Error as error:
        raise SetupError(f"Could not reach the database: {error}") from error


def _is_empty() -> bool:
    with _connect() as connection:
        return connection.execute("SELECT to_regclass('django_migrations')").fetchone() == (None,)


def _run(name: str, *arguments: str) -> None:
    with _connect() as connection:
        version = connection.info.server_version // 10_000
    folders = [f"/usr/lib/postgresql/{version}/bin", f"/usr/pgsql-{version}/bin"]
    program = shutil.which(name, path=os.pathsep.join([*folders, *os.get_exec_path()]))
    if program is None:
        raise SetupError(f"{name} is missing (Debian and Ubuntu: postgresql-client-{version}).")
    address = conninfo_to_dict(_database_url())
    # Other users of the machine can read a command line, but not its environment.
    secret = {"PGPASSWORD": str(address.pop("password"))} if "password" in address else {}
    command = [program, "--no-password", f"--dbname={make_conninfo('', **address)}", *arguments]
    done = subprocess.run(command, env=os.environ | secret, capture_output=True, text=True)
    if done.returncode:
        raise SetupError(f"{name} failed: {done.stderr.strip()}")
