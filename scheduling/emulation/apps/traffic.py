from collections.abc import Sequence
from statistics import pvariance

from scheduling.emulation.apps.base import Request, Result

PASSES = 3
FOCUS = 3


class Traffic:
    """Three passes over all places; then the stale ones, or else those whose speed varies most."""

    def __init__(self, requests: Sequence[Request], stale_s: float = 900.0) -> None:
        self.requests, self.stale_s = requests, stale_s
        self.speeds: dict[str, list[float]] = {request.key: [] for request in requests}
        self.measured_s: dict[str, float] = {}

    def interest_map(self, now_s: float, results: Sequence[Result]) -> Sequence[Request]:
        for result in results:
            if result.completed and result.key in self.speeds:
                self.speeds[result.key].append(result.values.get("speed_mps", 0.0))
                self.measured_s[result.key] = result.time_s
        passes = min(map(len, self.speeds.values()))
        if passes < PASSES:
            return [each for each in self.requests if len(self.speeds[each.key]) == passes]
        stale = [each for each in self.requests if now_s - self.measured_s[each.key] > self.stale_s]
        return stale or sorted(self.requests, key=lambda r: -pvariance(self.speeds[r.key]))[:FOCUS]
