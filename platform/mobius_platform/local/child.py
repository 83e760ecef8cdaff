"""A process that we start, watch and stop."""

import ctypes
import os
import pwd
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from mobius_platform.errors import SetupError

PR_SET_PDEATHSIG = 1
MAX_LOG_BYTES = 10_000_000
_libc = ctypes.CDLL(None)


@dataclass
class Child:
    name: str
    command: Sequence[str]
    log: Path
    environment: Mapping[str, str] | None = None
    stop_signal: signal.Signals = signal.SIGTERM
    user: pwd.struct_passwd | None = None
    keep_open: Sequence[int] = ()
    process: "subprocess.Popen[bytes] | None" = field(default=None, init=False)
    started_at: float = field(default=0.0, init=False)

    def start(self) -> None:
        """In a session of its own, so that Ctrl-C reaches only us and we choose the order."""
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command,
                env=self.environment,
                cwd="/" if self.user else None,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                pass_fds=self.keep_open,
                user=self.user.pw_uid if self.user else None,
                group=self.user.pw_gid if self.user else None,
                extra_groups=[] if self.user else None,
                preexec_fn=self._stop_with_parent,
            )
        self.started_at = time.monotonic()

    def _stop_with_parent(self) -> None:
        if sys.platform == "linux":
            _libc.prctl(PR_SET_PDEATHSIG, int(self.stop_signal))

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def wait_until(self, ready: Callable[[], bool], seconds: float = 600) -> None:
        deadline = time.monotonic() + seconds
        while not ready():
            if not self.running or time.monotonic() > deadline:
                raise self.failure("did not start")
            time.sleep(0.05)

    def finish(self) -> None:
        """Wait for a command that ends by itself."""
        try:
            if self.process and self.process.wait():
                raise self.failure("failed")
        finally:
            stop([self])

    def failure(self, what: str) -> SetupError:
        last_lines = self.log.read_text(errors="replace").splitlines()[-15:]
        return SetupError("\n".join([f"{self.name} {what}. The end of {self.log}:", *last_lines]))

    def kill(self) -> None:
        """Also whatever it has started."""
        if self.process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None

    def rotate_log(self) -> None:
        """Copied and cut, because the child keeps the file open."""
        with suppress(OSError):
            if self.log.stat().st_size > MAX_LOG_BYTES:
                shutil.copyfile(self.log, self.log.with_suffix(".log.1"))
                os.truncate(self.log, 0)


def stop(children: Sequence[Child], patience_s: float = 10) -> None:
    """Ask them all at once, and kill those that take too long."""
    deadline = time.monotonic() + patience_s
    for child in children:
        if child.process:
            child.process.send_signal(child.stop_signal)
    for child in children:
        if child.process:
            with suppress(subprocess.TimeoutExpired):
                child.process.wait(max(0, deadline - time.monotonic()))
            child.kill()
