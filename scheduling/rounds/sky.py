"""A region's airspace: its zones grown by their margins, and ground that cannot be flown over."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, cast
from uuid import UUID

import shapely
from django.db.models import Q

from fleet.models import Region
from fleet.outlines import solid_parts, widened
from fleet.terrain.gaps import Gaps
from fleet.terrain.store import region_gaps
from fleet.zones import ZoneRules, read_volumes
from scheduling.engine.problem import Point

if TYPE_CHECKING:
    from scheduling.engine.airspace import Airspace

Ring = tuple[Point, ...]

AROUND_M = 1000.0  # corners farther from the region would only cost planning time


@dataclass(frozen=True, slots=True)
class Zone:
    ring: Ring
    starts_at: datetime | None = None


@dataclass(frozen=True, slots=True)
class Roof:
    """A zone that legs pass under."""

    outline: shapely.Polygon
    room_m: float  # above the ground


@dataclass(frozen=True)
class Sky:
    boundary: Ring
    zones: tuple[Zone, ...]
    gaps: Gaps = field(default_factory=Gaps)
    roofs: tuple[Roof, ...] = ()
    terrain: tuple[UUID, float, float] | None = None  # the model's version, and the band

    @cached_property
    def no_fly(self) -> tuple[Ring, ...]:
        return (*(zone.ring for zone in self.zones), *self.gaps.unknown, *self.gaps.steep)

    @cached_property
    def airspace(self) -> "Airspace":
        # It brings in numba, which a web server needs only once an operator reroutes a drone.
        from scheduling.engine.airspace import airspace_of

        return airspace_of(self.no_fly, self.boundary)

    def is_in_roof(self, place: Point, altitude_m: float | None, end: Point | None = None) -> bool:
        """Whether work at this height above the ground would reach into a zone overhead.

        With `end`, the work is a lane from `place` to there.
        """
        if altitude_m is None or not self.roofs:
            return False
        work = shapely.LineString([place, end]) if end else shapely.Point(place)
        return any(altitude_m > r.room_m and r.outline.intersects(work) for r in self.roofs)

    def before_each_start(self, now: datetime) -> Iterator[tuple[datetime, "Sky"]]:
        """The wider skies that hold until a zone begins, the longest-lasting first."""
        starts = {zone.starts_at for zone in self.zones if zone.starts_at and zone.starts_at > now}
        for start in sorted(starts, reverse=True):
            begun = (zone for zone in self.zones if not zone.starts_at or zone.starts_at < start)
            yield start, replace(self, zones=tuple(begun))

    def digest(self, *also: object) -> str:
        return hashlib.sha256(repr((self._fingerprint, also)).encode()).hexdigest()

    @cached_property
    def _fingerprint(self) -> str:
        roofs = [(roof.outline.wkb, roof.room_m) for roof in self.roofs]
        parts = self.boundary, self.no_fly, roofs, self.terrain
        return hashlib.sha256(repr(parts).encode()).hexdigest()


def read_sky(region: Region, *, now: datetime, until: datetime) -> Sky:
    """With every zone that is in force at some time between `now` and `until`."""
    in_force = region.zones.filter(
        Q(starts_at=None) | Q(starts_at__lte=until), Q(ends_at=None) | Q(ends_at__gt=now)
    )
    volumes = read_volumes(in_force, "starts_at")
    rules = ZoneRules.of(region) if volumes else None
    version = region.terrain_version
    terrain = (version, region.min_height_m, region.ceiling_m) if version else None
    return _sky(bytes(region.area.wkb), volumes, rules, region_gaps(region), terrain)


@lru_cache(maxsize=64)
def _sky(
    area: bytes,
    volumes: tuple[tuple[Any, ...], ...],
    rules: ZoneRules | None,
    gaps: Gaps,
    terrain: tuple[UUID, float, float] | None,
) -> Sky:
    """Supervision asks every few seconds, and the answer seldom changes."""
    outline = cast(shapely.Polygon, shapely.from_wkb(area))
    frame = shapely.box(*widened(outline.bounds, AROUND_M))
    zones, roofs = [Zone(_ring(hole)) for hole in outline.interiors], []
    for volume, starts_at in volumes:
        assert rules
        if not (grown := rules.outline(volume)).intersects(outline):
            continue
        if rules.closes(volume):
            near = [grown] if frame.contains(grown) else solid_parts(grown.intersection(frame))
            zones += [Zone(_ring(part.exterior), starts_at) for part in near]
        else:
            roofs.append(Roof(grown, rules.room_m(volume)))
    return Sky(_ring(outline.exterior), tuple(zones), gaps, tuple(roofs), terrain)


def _ring(line: shapely.LinearRing) -> Ring:
    return tuple((point[0], point[1]) for point in line.coords)
