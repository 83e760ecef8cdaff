import threading
import time
from typing import Any

from django.core.cache import cache

from fleet.management.commands import gateway
from mobius_platform.monitoring.health import HEARTBEAT


class Command(gateway.Command):
    """The fleet's gateway, with the heartbeat that /healthz listens for."""

    def handle(self, *args: Any, **options: Any) -> None:
        threading.Thread(target=_beat, name="heartbeat", daemon=True).start()
        super().handle(*args, **options)


def _beat() -> None:
    while True:
        cache.set(HEARTBEAT, True, timeout=15)
        time.sleep(2)
