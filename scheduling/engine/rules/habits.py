"""What an app's past says of it: how fast it is served, and whether it asks again at once."""

import math
from collections.abc import Collection, Hashable
from typing import NamedTuple

MEMORY_S = 3600.0
USUALLY = 0.75


class Habits(NamedTuple):
    """Counts that fade with time."""

    served: float = 0.0
    asked_again: float = 0.0
    seconds: float = 0.0

    def after(
        self, seconds: float, served: Collection[Hashable], wanted: Collection[Hashable]
    ) -> "Habits":
        """Given the places that were served in those `seconds`, and the places wanted now."""
        kept, again = math.exp(-seconds / MEMORY_S), sum(place in wanted for place in served)
        news = (len(served), again, seconds)
        return Habits(*(kept * old + new for old, new in zip(self, news, strict=True)))

    @property
    def renews(self) -> bool:
        return self.asked_again > USUALLY * self.served

    @property
    def tasks_per_s(self) -> float:
        return self.served / self.seconds if self.seconds else 0.0
