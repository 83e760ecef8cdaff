"""What a zone closes for a region's fleet: its margin for braking, and whether it is in reach."""

import math
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np
import shapely
from django.contrib.gis.db.models.functions import AsWKB
from django.db.models import Max, Q, QuerySet

from fleet import outlines
from fleet.models import Drone, NoFlyZone, Region
from fleet.terrain.heights import HeightModel
from fleet.terrain.store import height_model_of

# At 10 m/s these give 45 m. ArduCopter ran on for 33 m from that speed, and PX4 for 44 m.
REACTION_S = 2.0
BRAKING_MPS2 = 2.0
BELOW_FLOOR_M = 30.0  # for altimeters, and for ground that is not quite as modelled
GEOID_M = 90.0  # sea level is nowhere higher above the ellipsoid
LOW_PRESSURE_M = 550.0  # how far flight levels sink at 950 hPa
COLD_AIR = 0.9  # and how they shrink, 25 °C below the standard


class Volume(NamedTuple):
    """All of a zone that decides what it closes. Unlike a row, it can be a cache's key."""

    wkb: bytes
    margin_m: float
    floor_m: float
    floor_datum: str

    @classmethod
    def of(cls, zone: NoFlyZone) -> "Volume":
        return cls(bytes(zone.area.wkb), zone.margin_m, zone.floor_m, zone.floor_datum)


def read_volumes(zones: QuerySet[NoFlyZone], *also: str) -> tuple[tuple[Any, ...], ...]:
    """For each zone its volume, then the fields named. Far quicker than reading whole rows."""
    rows = zones.order_by("pk").values_list(AsWKB("area"), *Volume._fields[1:], *also)
    return tuple((Volume(bytes(wkb), *rest[:3]), *rest[3:]) for wkb, *rest in rows)


def braking_m(speed_mps: float) -> float:
    return float(math.ceil(speed_mps * REACTION_S + speed_mps**2 / (2 * BRAKING_MPS2)))


@dataclass(frozen=True, slots=True)
class ZoneRules:
    braking_m: float  # of the fastest drone
    highest_flown_m: float  # above the ground
    highest_ground_m: float  # above sea level, for want of a model
    model: HeightModel | None

    @classmethod
    def of(cls, region: Region) -> "ZoneRules":
        drones = region.drones.exclude(duty=Drone.Duty.RETIRED)
        most = drones.aggregate(speed=Max("speed_mps"), cruise=Max("cruise_altitude_m"))
        return cls(
            braking_m(most["speed"] or 0.0),
            max(region.ceiling_m, most["cruise"] or 0.0),
            region.highest_ground_m,
            height_model_of(region),
        )

    def margin_m(self, volume: Volume) -> float:
        return max(volume.margin_m, self.braking_m)

    def outline(self, volume: Volume) -> shapely.Polygon:
        """What drones keep out of, if it closes."""
        return _outline(volume.wkb, self.margin_m(volume))

    def closes(self, volume: Volume) -> bool:
        """No drone flies over a zone, whatever its ceiling: it may have to come down anywhere."""
        return self.room_m(volume) < self.highest_flown_m

    def room_m(self, volume: Volume) -> float:
        """How high above the ground a drone can be under it, at the least."""
        floor_m = volume.floor_m - BELOW_FLOOR_M
        if volume.floor_datum == NoFlyZone.Datum.GROUND:
            return floor_m
        if volume.floor_datum == NoFlyZone.Datum.ELLIPSOID:
            floor_m -= GEOID_M
        elif volume.floor_datum == NoFlyZone.Datum.PRESSURE:
            floor_m = floor_m * COLD_AIR - LOW_PRESSURE_M
        if self.model is None:
            return floor_m - self.highest_ground_m
        return floor_m - _highest_m(self.model, self.outline(volume).bounds)


def closing_zones(region: Region, now: datetime) -> list[NoFlyZone]:
    """Those in force or still to come, without any that drones pass under."""
    zones = list(region.zones.filter(Q(ends_at=None) | Q(ends_at__gt=now)))
    rules = ZoneRules.of(region) if any(zone.floor_m for zone in zones) else None
    return [zone for zone in zones if not rules or rules.closes(Volume.of(zone))]


@lru_cache(maxsize=8192)
def _outline(wkb: bytes, margin_m: float) -> shapely.Polygon:
    return outlines.with_margin(cast(shapely.Polygon, shapely.from_wkb(wkb)), margin_m)


@lru_cache(maxsize=1024)
def _highest_m(model: HeightModel, bounds: outlines.Bounds) -> float:
    """Unknown ground is not flown over. If all of it is unknown, it may be of any height."""
    west, south, east, north = np.subtract(bounds, [model.west, model.north] * 2) / model.step_deg
    rows = slice(max(math.floor(-north), 0), max(math.ceil(-south) + 1, 0))
    under = model.high[rows, max(math.floor(west), 0) : max(math.ceil(east) + 1, 0)]
    return math.inf if np.isnan(under).all() else float(np.nanmax(under))
