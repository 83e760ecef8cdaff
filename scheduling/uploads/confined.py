"""Runs a program in which native code meets an upload, in a process and a folder of its own."""

import json
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from scheduling.uploads.limits import MAX_UNPACKED_BYTES
from scheduling.uploads.problems import TookTooLong, UploadError

MEMORY_BYTES = 2 * 1024**3
LAUNCHER = Path(__file__).with_name("confined_process.py")

log = logging.getLogger(__name__)


@contextmanager
def confined(
    program: Path, request: dict[str, Any], files: Mapping[str, bytes], *, kind: str, seconds: float
) -> Iterator[tuple[dict[str, Any], Path]]:
    """Gives the program's `answer.json`, and the folder with whatever else it wrote.

    The program gets `request` on standard input, and `files` in its working folder. An `error`
    in its answer is raised. `kind` is what a message calls the file.
    """
    # Without the server's environment, it has no secrets and no GDAL settings.
    kept = {n: os.environ[n] for n in ("PYTHONPATH", "LD_LIBRARY_PATH") if n in os.environ}
    limits = [str(int(most)) for most in (MEMORY_BYTES, seconds + 1, MAX_UNPACKED_BYTES)]
    with (
        tempfile.TemporaryDirectory(prefix="mobius-upload-") as folder,
        Path(folder, "stderr").open("wb") as stderr,
    ):
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        try:
            subprocess.run(
                [sys.executable, "-P", str(LAUNCHER), str(program), *limits],
                input=json.dumps(request).encode(),
                cwd=folder,
                env=kept | {"OPENBLAS_NUM_THREADS": "1", "PROJ_NETWORK": "OFF"},
                stdout=subprocess.DEVNULL,
                stderr=stderr,
                timeout=seconds,
                check=True,
            )
        except subprocess.TimeoutExpired:
            raise TookTooLong(f"Reading it took longer than the limit of {seconds} s.") from None
        except subprocess.CalledProcessError as error:
            said = Path(stderr.name).read_bytes()[-500:]
            log.warning("%s ended with %s: %r", program.name, error.returncode, said)
            raise UploadError(f"The {kind} is damaged, cut short or too large.") from error
        answer: dict[str, Any] = json.loads(Path(folder, "answer.json").read_bytes())
        if "error" in answer:
            raise UploadError(answer["error"])
        yield answer, Path(folder)
