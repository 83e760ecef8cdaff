"""The data folder: secrets, logs, stored files and the private servers' data."""

import fcntl
import json
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mobius_platform.local.child import LocalError


class FolderInUseError(LocalError):
    pass


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        try:
            self.path.mkdir(0o700, parents=True, exist_ok=True)
            for name in ("logs", "mail", "secrets"):
                (self.path / name).mkdir(0o700, exist_ok=True)
        except OSError as error:
            raise LocalError(f"Cannot keep data in {self.path}: {error.strerror}.") from error
        if not os.access(self.path / "secrets", os.W_OK):
            raise LocalError(f"{self.path} belongs to another user.")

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
        draft = self.path / f".{name}.draft"
        with _private_file(draft):
            draft.write_text(content)
        return draft.replace(self.path / name)

    def read_json(self, name: str) -> dict[str, Any]:
        try:
            return dict(json.loads((self.path / name).read_text()))
        except (OSError, ValueError):
            return {}

    @contextmanager
    def lock(self, patience_s: float = 0) -> Iterator[None]:
        """Held by whoever runs the servers. The system releases it however that process ends."""
        path, deadline = self.path / "lock", time.monotonic() + patience_s
        with _private_file(path) as descriptor:
            while not _try_to_lock(descriptor):
                if time.monotonic() >= deadline:
                    raise FolderInUseError(
                        f"{self.path} is in use by process {path.read_text()}. "
                        "Stop it, or choose another folder with --data-dir."
                    )
                time.sleep(0.1)
            path.write_text(str(os.getpid()))
            yield


def _try_to_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def _private_file(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
