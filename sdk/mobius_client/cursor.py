"""A place in an app's log, kept in a file between runs."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from uuid import uuid4

from mobius_client.errors import CursorError


def write_whole(path: Path, chunks: Iterable[bytes]) -> None:
    """Whatever happens, `path` holds either its old content or all of the new."""
    draft = path.with_name(f".{uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class CursorFile:
    def __init__(self, path: str | os.PathLike[str], app: str) -> None:
        self.path, self._app = Path(path), app
        self.seq = self._load()

    def _load(self) -> int | None:
        try:
            kept = json.loads(self.path.read_bytes())
            app, seq = kept["app"], kept["seq"]
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError):
            app = seq = None
        if type(seq) is not int or seq < 0:
            raise CursorError(f"{self.path} is not a cursor file.")
        if app != self._app:
            raise CursorError(f"{self.path} is the cursor of another app, {app}.")
        return seq

    def save(self, seq: int) -> None:
        if seq != self.seq:
            write_whole(self.path, [json.dumps({"app": self._app, "seq": seq}).encode()])
            self.seq = seq
