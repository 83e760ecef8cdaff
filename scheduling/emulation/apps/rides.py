"""Apps whose requests arrive over time."""

import math
import random
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from scheduling.emulation.apps.base import Request, Result


class Replay:
    """A trace, such as one zone's rides. A request appears at its `made_s` and never before."""

    def __init__(self, requests: Sequence[Request]) -> None:
        self.coming = deque(sorted(requests, key=lambda request: request.made_s or 0))
        self.open: dict[str, Request] = {}

    def interest_map(self, now_s: float, results: Sequence[Result]) -> Sequence[Request]:
        for result in results:
            self.open.pop(result.key, None)
        while self.coming and (self.coming[0].made_s or 0) <= now_s:
            request = self.coming.popleft()
            self.open[request.key] = request
        return list(self.open.values())


class Deliveries(Replay):
    """Parcels between random pairs of its places, one every `every_s` on average."""

    def __init__(
        self,
        requests: Sequence[Request],
        every_s: float = 300.0,
        seed: int = 0,
        within_s: float = math.inf,
    ) -> None:
        super().__init__(())
        self.within_s = within_s
        self.places, self.every_s, self.random = requests, every_s, random.Random(seed)
        self.next_s, self.made = 0.0, 0

    def interest_map(self, now_s: float, results: Sequence[Result]) -> Sequence[Request]:
        while self.next_s <= now_s:
            start, end = self.random.sample(self.places, 2)
            self.made += 1
            key = f"parcel-{self.made}"
            parcel = replace(start, key=key, dropoff=end.at, made_s=self.next_s)
            if self.within_s < math.inf:
                parcel = replace(parcel, dropoff_deadline_s=self.next_s + self.within_s)
            self.coming.append(parcel)
            self.next_s += self.random.expovariate(1 / self.every_s)
        return super().interest_map(now_s, results)
