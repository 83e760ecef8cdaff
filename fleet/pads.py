"""Pads: each drone's own place at its base, where it takes off, lands and charges."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import shapely

from fleet.geometry import BASE_RADIUS_M, SPHERE, LonLat, distance_m, is_at_base, lon_lat, to_point
from fleet.models import Drone, Region
from fleet.zones import ZoneRules, read_volumes

SPARE_M = 5.0  # beyond the distance that drones keep, so that neighbours can land at the same time
CLOSEST_M = 8.0  # between two pads
ON_PAD_M = 3.0
REACH_M = 0.95 * BASE_RADIUS_M  # a drone that lands a little off its pad is still at the base


def free_places(base: LonLat, taken: Sequence[LonLat], apart_m: float) -> Iterator[LonLat]:
    """Places for a pad, the nearest first. Once the base is full they lie closer together."""
    spacing_m = min(max(apart_m + SPARE_M, CLOSEST_M), REACH_M)
    while True:
        for place in _honeycomb(base, spacing_m):
            if all(distance_m(place, other) > spacing_m - 1 for other in taken):
                yield place
        if spacing_m <= CLOSEST_M:
            return
        spacing_m = max(spacing_m / 2, CLOSEST_M)


@lru_cache(maxsize=256)
def _honeycomb(centre: LonLat, spacing_m: float) -> list[LonLat]:
    steps = range(-math.ceil(2 * REACH_M / spacing_m), math.ceil(2 * REACH_M / spacing_m) + 1)
    offsets = [complex(a + b / 2, b * math.sqrt(3) / 2) * spacing_m for a in steps for b in steps]
    polar = sorted((round(abs(z), 3), math.degrees(math.atan2(z.real, z.imag))) for z in offsets)
    return [
        lon_lat(SPHERE.fwd(*centre, bearing, metres)) if metres else centre
        for metres, bearing in polar
        if metres <= REACH_M
    ]


def pads_beside(drone: Drone) -> dict[str, LonLat]:
    """Those of the region's other drones, by name. A retired drone keeps its own."""
    others = Drone.objects.filter(region=drone.region_id).exclude(pk=drone.pk)
    return {name: lon_lat(pad) for name, pad in others.values_list("name", "pad") if pad}


def lay_out(drone: Drone, region: Region) -> LonLat | None:
    """A place for its pad, if its base has room: clear of the lasting zones where that can be."""
    base = lon_lat(drone.base.location)
    taken = [pad for pad in pads_beside(drone).values() if distance_m(pad, base) < 2 * REACH_M]
    reach = to_point(base).buffer(0.05)
    rules, lasting = ZoneRules.of(region), region.zones.filter(ends_at=None, area__intersects=reach)
    zones = [rules.outline(volume) for (volume,) in read_volumes(lasting) if rules.closes(volume)]
    first = None
    for place in free_places(base, taken, region.apart_m):
        if region.area.contains(to_point(place)):
            if not any(shapely.intersects_xy(zone, *place) for zone in zones):
                return place
            first = first or place
    return first


def provide(drone: Drone, region: Region) -> None:
    """Give a stored drone a pad, if it has none at its base. Hold the region's lock."""
    has_one = drone.pad and is_at_base(drone.home, [lon_lat(drone.base.location)])
    if not has_one and (place := lay_out(drone, region)):
        drone.pad = to_point(place)
        drone.save(update_fields=["pad"])
