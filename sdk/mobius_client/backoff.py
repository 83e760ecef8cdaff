import math
import random

FIRST_S = 0.25
LONGEST_S = 15.0


class Backoff:
    """Waits that double, spread at random so that clients do not all come back at once."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._ceiling_s = FIRST_S

    def next_wait_s(self, retry_after: str | None = None) -> float:
        wait_s = random.uniform(self._ceiling_s / 2, self._ceiling_s)
        self._ceiling_s = min(2 * self._ceiling_s, LONGEST_S)
        return max(wait_s, _seconds(retry_after))


def _seconds(retry_after: str | None) -> float:
    try:
        seconds = float(retry_after or 0)
    except ValueError:
        return 0
    return seconds if math.isfinite(seconds) else 0
