"""The data folder: secrets, logs, stored files and the private servers' data."""

import fcntl
import json
import os
import secrets
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from mobius_platform.errors import SetupError
from mobius_platform.local.child import Child

SERVICES = "services.json"  # how to reach the servers while they run
LEFTOVER_PATIENCE_S = 8


class FolderInUseError(SetupError):
    pass


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        try:
            self.path.mkdir(0o700, parents=True, exist_ok=True)
            for name in ("logs", "mail", "secrets"):
                (self.path / name).mkdir(0o700, exist_ok=True)
        except OSError as error:
            raise SetupError(f"Cannot keep data in {self.path}: {error.strerror}.") from error
        if not os.access(self.path / "secrets", os.W_OK):
            raise SetupError(f"{self.path} belongs to another user.")

    def log(self, name: str) -> Path:
        return self.path / "logs" / f"{name}.log"

    def secret(self, name: str) -> str:
        """Made at random on first use."""
        path = self.path / "secrets" / name
        with _private_file(path) as descriptor:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            if not path.stat().st_size:
                os.write(descriptor, secrets.token_urlsafe(48).encode())
                os.fsync(descriptor)
            return path.read_text().strip()

    def write(self, name: str, content: str) -> Path:
        """Whole or not at all, and for the owner's eyes only."""
        path = self.path / name
        draft = path.with_name(f".{path.name}.draft")
        with _private_file(draft):
            draft.write_text(content)
        return draft.replace(path)

    def read_json(self, name: str) -> dict[str, Any]:
        try:
            return dict(json.loads((self.path / name).read_text()))
        except (OSError, ValueError):
            return {}

    def child(self, name: str, command: Sequence[str], **options: Any) -> Child:
        child = Child(name, command, self.log(name), **options)
        child.keep_open = [*child.keep_open, self._children_lock]
        return child

    @contextmanager
    def lock(self, patience_s: float = 0) -> Iterator[None]:
        """Held by whoever starts children here. The system releases it however that one ends."""
        owner, children = self.path / "owner.lock", self.path / "children.lock"
        with _private_file(owner) as descriptor, _private_file(children) as self._children_lock:
            if not _try_to_lock(descriptor, patience_s):
                raise FolderInUseError(
                    f"{self.path} is in use by process {owner.read_text()}. "
                    "Stop it, or choose another folder with --data-dir."
                )
            owner.write_text(str(os.getpid()))
            (self.path / SERVICES).unlink(missing_ok=True)
            # Every child inherits this second lock, so it is free only when all are gone.
            if not _try_to_lock(self._children_lock, LEFTOVER_PATIENCE_S):
                _kill_holders(children)
                if not _try_to_lock(self._children_lock, LEFTOVER_PATIENCE_S):
                    raise SetupError(f"Processes of an earlier run still hold {children}.")
            yield


def _try_to_lock(descriptor: int, patience_s: float) -> bool:
    deadline = time.monotonic() + patience_s
    while True:
        with suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        if time.monotonic() >= deadline:
            return False
        time.sleep(0.1)


def _kill_holders(lock: Path) -> None:
    """They were left by an owner that was killed, and have had their time to stop."""
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.pid != os.getpid() and any(
                file.path == str(lock) for file in process.open_files()
            ):
                process.kill()


@contextmanager
def _private_file(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
