"""Apps that ask for places, whatever is measured there."""

import random
from collections.abc import Sequence
from dataclasses import replace

from scheduling.emulation.apps.base import Request, Result
from scheduling.engine.problem import Point


class Renewing:
    """Every place is wanted again when it is done, at once or `after_s` later."""

    def __init__(self, requests: Sequence[Request], after_s: float = 0.0) -> None:
        self.requests, self.after_s = requests, after_s

    def interest_map(self, now_s: float, results: Sequence[Result]) -> Sequence[Request]:
        if self.after_s:
            due_s = {result.key: result.time_s + self.after_s for result in results}
            self.requests = [
                replace(each, earliest_s=due_s.get(each.key, each.earliest_s))
                for each in self.requests
            ]
        return self.requests


class Once:
    """Each place once: the roof app."""

    def __init__(self, requests: Sequence[Request]) -> None:
        self.requests = requests
        self.done: set[str] = set()

    def interest_map(self, now_s: float, results: Sequence[Result]) -> Sequence[Request]:
        self.done.update(result.key for result in results)
        if self.starts_over(now_s):
            self.done.clear()
        return [request for request in self.requests if request.key not in self.done]

    def starts_over(self, now_s: float) -> bool:
        return False


class Cycling(Once):
    """All places again when all are done: the iperf app."""

    def starts_over(self, now_s: float) -> bool:
        return all(request.key in self.done for request in self.requests)


class Periodic(Once):
    """All places again in every period: the parking app."""

    def __init__(self, requests: Sequence[Request], every_s: float = 600.0) -> None:
        super().__init__(requests)
        self.every_s, self.period = every_s, 0.0

    def starts_over(self, now_s: float) -> bool:
        before, self.period = self.period, now_s // self.every_s
        return self.period > before


class Moving:
    """A cluster that drifts: what is done, or left behind, is asked for again further on."""

    def __init__(self, requests: Sequence[Request], drift: Point, stale_s: float = 1800.0) -> None:
        self.requests, self.drift, self.stale_s = requests, drift, stale_s
        self.open: dict[str, Request] = {}
        self.made, self.random = 0, random.Random(0)

    def interest_map(self, now_s: float, results: Sequence[Result]) -> Sequence[Request]:
        ended = {result.key for result in results}
        self.open = {
            key: request
            for key, request in self.open.items()
            if key not in ended and now_s - (request.made_s or 0) < self.stale_s
        }
        for model in self.random.sample(self.requests, len(self.requests) - len(self.open)):
            assert not isinstance(model.at, int)
            self.made += 1
            at = model.at[0] + self.drift[0] * now_s, model.at[1] + self.drift[1] * now_s
            self.open[str(self.made)] = replace(model, key=str(self.made), at=at, made_s=now_s)
        return list(self.open.values())
