"""The tar file. It is the same whether the stored files come from a folder or a bucket."""

import shutil
import tarfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from django.core.files import File
from django.core.files.storage import Storage

from mobius_platform.errors import SetupError

DUMP = "database.dump"
FILES = "files"


def pack(path: Path, dump: Path, storage: Storage) -> None:
    """Call it after the dump: a file is written before the row that names it."""
    with tarfile.open(path, "w") as archive:
        archive.add(dump, DUMP)
        for name in _names(storage, ""):
            # One that is gone has been deleted since it was listed.
            with suppress(FileNotFoundError), storage.open(name) as file:
                member = tarfile.TarInfo(f"{FILES}/{name}")
                member.size, member.mode, member.mtime = file.size, 0o600, int(time.time())
                archive.addfile(member, file)


def unpack(path: Path, into: Path) -> None:
    """Takes only plain files, and only where `pack` puts them."""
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


def store_files(unpacked: Path, storage: Storage) -> None:
    """A stored file never changes, so one that is there already and whole is left alone."""
    for path in filter(Path.is_file, (unpacked / FILES).rglob("*")):
        name = path.relative_to(unpacked / FILES).as_posix()
        if storage.exists(name):
            if storage.size(name) == path.stat().st_size:
                continue
            storage.delete(name)
        with path.open("rb") as content:
            storage.save(name, File(content))


def _names(storage: Storage, folder: str) -> Iterator[str]:
    try:
        folders, files = storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (folder + name for name in files)
    for name in folders:
        yield from _names(storage, f"{folder}{name}/")
