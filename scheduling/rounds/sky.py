"""A region's airspace, with its zones grown by their margins."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import TYPE_CHECKING, cast

import numpy as np
import shapely
from django.db.models import Q

from fleet.models import Region
from scheduling.engine.distances import METRES_PER_DEGREE
from scheduling.engine.problem import Point

if TYPE_CHECKING:
    from scheduling.engine.airspace import Airspace

Ring = tuple[Point, ...]

DETAIL_M = 2.0  # detail below this is smoothed outwards, since every corner costs planning time
FEW_CORNERS = 16


@dataclass(frozen=True, slots=True)
class Zone:
    ring: Ring
    starts_at: datetime | None = None


@dataclass(frozen=True, slots=True)
class Sky:
    boundary: Ring
    zones: tuple[Zone, ...]

    @property
    def no_fly(self) -> tuple[Ring, ...]:
        return tuple(zone.ring for zone in self.zones)

    @property
    def airspace(self) -> "Airspace":
        # It brings in numba, which a web server needs only once an operator reroutes a drone.
        from scheduling.engine.airspace import airspace_of

        return airspace_of(self.no_fly, self.boundary)

    def before_each_start(self, now: datetime) -> Iterator[tuple[datetime, "Sky"]]:
        """The wider skies that hold until a zone begins, the longest-lasting first."""
        starts = {zone.starts_at for zone in self.zones if zone.starts_at and zone.starts_at > now}
        for start in sorted(starts, reverse=True):
            begun = (zone for zone in self.zones if not zone.starts_at or zone.starts_at < start)
            yield start, Sky(self.boundary, tuple(begun))

    def digest(self, *also: object) -> str:
        return hashlib.sha256(repr((self.boundary, self.no_fly, also)).encode()).hexdigest()


def read_sky(region: Region, *, now: datetime, until: datetime) -> Sky:
    """With every zone that is in force at some time between `now` and `until`."""
    outline = _polygon(bytes(region.area.wkb))
    in_force = region.zones.filter(
        Q(starts_at=None) | Q(starts_at__lte=until), Q(ends_at=None) | Q(ends_at__gt=now)
    )
    zones = [Zone(_ring(hole)) for hole in outline.interiors]
    for zone in in_force.order_by("pk"):
        grown = grow(bytes(zone.area.wkb), zone.margin_m)
        if grown.intersects(outline):
            zones.append(Zone(_ring(grown.exterior), zone.starts_at))
    return Sky(_ring(outline.exterior), tuple(zones))


def _polygon(wkb: bytes) -> shapely.Polygon:
    return cast(shapely.Polygon, shapely.from_wkb(wkb))


def _ring(line: shapely.LinearRing) -> Ring:
    return tuple((point[0], point[1]) for point in line.coords)


@lru_cache(maxsize=4096)
def grow(wkb: bytes, margin_m: float) -> shapely.Polygon:
    """Mitred corners cover the true, rounded margin with the fewest points."""
    area = shapely.Polygon(_polygon(wkb).exterior)
    _, south, _, north = area.bounds
    # At the latitude nearest a pole a degree is shortest, so the margin holds everywhere.
    shrink = math.cos(math.radians(min(max(abs(south), abs(north)), 89)))
    scale = np.array([shrink, 1.0]) * METRES_PER_DEGREE
    flat = shapely.transform(area, lambda points: points * scale)
    detail_m = DETAIL_M if len(area.exterior.coords) > FEW_CORNERS else 0.0
    grown = flat.buffer(margin_m + detail_m, join_style="mitre", mitre_limit=2).simplify(detail_m)
    if not isinstance(grown, shapely.Polygon) or not area.is_valid:
        grown = flat.convex_hull.buffer(max(margin_m, DETAIL_M), join_style="mitre", mitre_limit=2)
    return shapely.transform(grown, lambda points: points / scale)
