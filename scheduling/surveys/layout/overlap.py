"""What an overlap asks of lanes and photos.

With 70% overlap a photo is 3⅓ steps long, so in an endless pattern every point is in at least
three photos of each of three lanes. A survey gives that to every point, those on its edge too.
"""

import math
from dataclasses import dataclass

# Rounding must not cost a point one of its photos, so these parts are not counted on.
STEP_SPARE = 0.002
EDGE_SPARE = 0.01  # of a photo's side, which also covers the sides that stand for an arc


@dataclass(frozen=True, slots=True)
class Overlap:
    """In one direction: across the lanes, or along them."""

    photo_m: float  # on the ground
    part: float  # that the next photo shows again

    @property
    def step_m(self) -> float:
        return (1 - STEP_SPARE) * self.photo_m * (1 - self.part)

    @property
    def views(self) -> int:
        """How many photos in a row show any one point."""
        return math.floor(1 / (1 - self.part) + 1e-9)

    @property
    def overhang_m(self) -> float:
        """How far beyond an edge the last photo must be taken. With little overlap, inside it."""
        beyond_m = (self.views - 1) * self.step_m - (1 - EDGE_SPARE) * self.photo_m / 2
        return max(beyond_m, -(1 - EDGE_SPARE) * self.step_m / 2)


@dataclass(frozen=True, slots=True)
class Pattern:
    side: Overlap
    front: Overlap

    @property
    def views(self) -> int:
        return self.side.views * self.front.views

    def photos_over(self, area_m2: float) -> float:
        """Edges aside."""
        return area_m2 / (self.side.step_m * self.front.step_m)
