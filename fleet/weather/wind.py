"""A wind that is known only so well: a vector, and how far from it the true one may lie."""

import math
from collections.abc import Collection
from typing import NamedTuple


class Wind(NamedTuple):
    """East and north are the way that the air moves. An unknown wind is all error."""

    east_mps: float = 0.0
    north_mps: float = 0.0
    error_mps: float = 0.0

    @classmethod
    def blowing(cls, speed_mps: float, from_deg: float | None) -> "Wind":
        """As weather reports give it. Without a direction it may come from anywhere."""
        if from_deg is None:
            return cls(error_mps=speed_mps)
        angle = math.radians(from_deg)
        return cls(-speed_mps * math.sin(angle), -speed_mps * math.cos(angle))

    @classmethod
    def around(cls, winds: Collection["Wind"]) -> "Wind":
        """One that covers all of `winds`, from the middle of the box that holds them."""

        def middle(axis: int) -> float:
            least = min(wind[axis] - wind.error_mps for wind in winds)
            return (least + max(wind[axis] + wind.error_mps for wind in winds)) / 2

        centre = cls(middle(0), middle(1))
        return centre.widened(max(map(centre._reach_mps, winds)))

    @property
    def vector(self) -> tuple[float, float]:
        return self.east_mps, self.north_mps

    @property
    def speed_mps(self) -> float:
        return math.hypot(*self.vector)

    @property
    def from_deg(self) -> float:
        return math.degrees(math.atan2(-self.east_mps, -self.north_mps)) % 360

    @property
    def strongest_mps(self) -> float:
        return self.speed_mps + self.error_mps

    def widened(self, by_mps: float) -> "Wind":
        return self._replace(error_mps=self.error_mps + by_mps)

    def covers(self, other: "Wind") -> bool:
        return self._reach_mps(other) <= self.error_mps + 1e-9

    def _reach_mps(self, other: "Wind") -> float:
        return math.dist(self.vector, other.vector) + other.error_mps
