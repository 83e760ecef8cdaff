"""Keeps children running."""

import sys
import time
from collections.abc import Iterable

from mobius_platform.local.child import Child

POLL_S = 0.2
STEADY_S = 20.0  # a child that lived this long is restarted at once
MAX_DELAY_S = 10.0


class Supervisor:
    def __init__(self, children: Iterable[Child]) -> None:
        self.children = list(children)
        self._delays: dict[str, float] = {}
        self._due: dict[str, float] = {}

    def run_forever(self) -> None:
        while True:
            for child in self.children:
                self._look_after(child)
            time.sleep(POLL_S)

    def _look_after(self, child: Child) -> None:
        child.rotate_log()
        if child.running:
            return
        now = time.monotonic()
        if child.process:
            status = child.process.returncode
            child.kill()
            delay = min(2 * self._delays.get(child.name, 0) + 0.5, MAX_DELAY_S)
            self._delays[child.name] = 0 if now - child.started_at > STEADY_S else delay
            self._due[child.name] = now + self._delays[child.name]
            how = f"was killed by signal {-status}" if status < 0 else f"exited with {status}"
            print(f"{child.name} {how}; restarting it. See {child.log}", file=sys.stderr)
        if now >= self._due.get(child.name, 0):
            child.start()
