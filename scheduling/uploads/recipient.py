"""What is known of the app that a file is for. It is evidence of how the file is meant."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import shapely

from scheduling.uploads.columns import NAMELESS
from scheduling.uploads.problems import printable


@dataclass(frozen=True)
class Recipient:
    region: shapely.Polygon | None = None  # in longitude and latitude
    delivers: bool = False
    sensors: frozenset[str] = frozenset()  # the fleet's, in lower case
    # The options that were last chosen, by the `headers_of` the file they were chosen for.
    remembered: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    zone: ZoneInfo | None = None  # for times that have none, in place of UTC

    def share_inside(self, places: Sequence[tuple[float, float]]) -> float:
        if self.region is None or not places:
            return 0.0
        return float(shapely.intersects_xy(self.region, *np.array(places, dtype=float).T).mean())

    def holds_most(self, places: Sequence[tuple[float, float]]) -> bool:
        return self.share_inside(places) > 0.5


def headers_of(columns: Sequence[str]) -> str:
    """A digest of them, in any order. Empty for a table without a header."""
    names = sorted(printable(column) for column in columns if not NAMELESS.fullmatch(column))
    return hashlib.sha256("\0".join(names).encode()).hexdigest() if names else ""
