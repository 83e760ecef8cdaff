"""`mobius backup` and `mobius restore`."""

import argparse
import tempfile
from pathlib import Path

from django.core.files.storage import storages

from mobius_platform import environment
from mobius_platform.backups import archive, database
from mobius_platform.commands.arguments import add_data_dir
from mobius_platform.errors import SetupError
from mobius_platform.local.folder import DataFolder
from mobius_platform.local.services import any_services, set_up_django, use_data_dir


def backup(argv: list[str]) -> None:
    path = _parse("backup", "Save the database and stored files; Mobius may be running.", argv)
    if path.exists():
        raise SetupError(f"{path} exists already. Choose another name.")
    try:
        with tempfile.TemporaryDirectory(prefix=".mobius-", dir=path.parent) as scratch:
            dump, draft = Path(scratch, archive.DUMP), Path(scratch, "backup.tar")
            with any_services():
                set_up_django()
                database.refuse_shared_sessions()
                if database.is_empty():
                    raise SetupError(f"There is nothing to back up in {environment.data_dir()}.")
                database.dump(dump)
            archive.pack(draft, dump, storages["default"])
            draft.chmod(0o600)
            draft.replace(path)
    except OSError as error:
        raise SetupError(f"Could not write {path}: {error.strerror or error}.") from error
    print(f"Saved {path} ({path.stat().st_size / 1e6:.1f} MB).")


def restore(argv: list[str]) -> None:
    path = _parse("restore", "Load a backup into an empty data folder or database.", argv)
    folder = DataFolder(environment.data_dir())
    with tempfile.TemporaryDirectory(prefix=".restore-", dir=folder.path) as scratch:
        archive.unpack(path, Path(scratch))
        with any_services():
            set_up_django()
            database.refuse_shared_sessions()
            if not database.is_empty():
                raise SetupError(
                    "This database is in use already, and nothing is ever overwritten. "
                    "Restore into a new --data-dir, or an empty database."
                )
            database.enable_postgis()
            try:
                # Files first: until the database is loaded, a failed restore can be run again.
                archive.store_files(Path(scratch), storages["default"])
            except OSError as error:
                raise SetupError(f"Could not store a file: {error.strerror or error}.") from error
            database.load(Path(scratch, archive.DUMP))
    print(f"Restored {path}.")


def _parse(name: str, description: str, argv: list[str]) -> Path:
    parser = argparse.ArgumentParser(f"mobius {name}", description=description)
    parser.add_argument("file", type=Path, metavar="FILE.tar")
    add_data_dir(parser)
    options = parser.parse_args(argv)
    use_data_dir(options.data_dir)
    return Path(options.file).absolute()
