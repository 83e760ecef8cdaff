"""A region and the zones that are closed now, read for a drone's own thread."""

import hashlib
from dataclasses import dataclass, field
from typing import cast
from uuid import UUID

import shapely
from django.contrib.gis.geos import Polygon

from fleet.models import Region
from fleet.zones import closing_zones
from mobius_core import clock


@dataclass(frozen=True, slots=True)
class Area:
    key: str  # changes with its shape
    shape: shapely.Polygon = field(compare=False)


@dataclass(frozen=True, slots=True)
class Bounds:
    region: Area
    zones: tuple[Area, ...]
    ceiling_m: float

    @property
    def keys(self) -> set[str]:
        return {area.key for area in (self.region, *self.zones)}


def read_bounds(region_id: UUID) -> Bounds:
    region, now = Region.objects.get(pk=region_id), clock.now()
    begun = (zone for zone in closing_zones(region, now) if (zone.starts_at or now) <= now)
    zones = [z.area for z in sorted(begun, key=lambda z: z.pk) if z.area.intersects(region.area)]
    holes = [Polygon(ring) for ring in region.area[1:]]
    return Bounds(_area(region.area), tuple(map(_area, holes + zones)), region.ceiling_m)


def _area(polygon: Polygon) -> Area:
    """As the planner does, it takes a zone's holes for closed too."""
    wkb = bytes(polygon.wkb)
    outline = cast(shapely.Polygon, shapely.from_wkb(wkb)).exterior
    return Area(hashlib.sha256(wkb).hexdigest()[:12], shapely.Polygon(outline))
