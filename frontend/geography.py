"""What tenants' and operators' maps both draw. Places are [longitude, latitude]."""

from collections.abc import Collection
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import FloatField, Func

from fleet.geometry import LonLat, distance_m, lon_lat
from fleet.missions import waypoints_of
from fleet.models import Mission, NoFlyZone, Region
from fleet.terrain.store import region_gaps
from fleet.zones import Volume, ZoneRules, closing_zones
from mobius_core import clock

LON = Func("location", function="ST_X", output_field=FloatField())
LAT = Func("location", function="ST_Y", output_field=FloatField())
END_LON = Func("end", function="ST_X", output_field=FloatField())
END_LAT = Func("end", function="ST_Y", output_field=FloatField())


class Leg(NamedTuple):
    task_id: int | None  # None on the way home
    path: tuple[LonLat, ...]  # without the point that it starts from


def lane_end(lon: float | None, lat: float | None) -> list[LonLat]:
    """To add to a task's row: nothing, unless it is a lane."""
    return [] if lon is None or lat is None else [(round(lon, 6), round(lat, 6))]


def ground(region: Region) -> dict[str, Any]:
    now, rules = clock.now(), ZoneRules.of(region)
    return {
        "area": region.area.coords,
        "bases": [{"name": base.name, "at": lon_lat(base.location)} for base in region.bases.all()],
        "zones": [
            {
                "name": zone.name,
                "state": zone_state(zone, now),
                "area": zone.area.coords,
                "margin": list(rules.outline(Volume.of(zone)).exterior.coords),
            }
            for zone in closing_zones(region, now)
        ],
        "gaps": region_gaps(region)._asdict(),
    }


def zone_state(zone: NoFlyZone, now: datetime) -> str:
    if zone.ends_at and zone.ends_at <= now:
        return "ended"
    return "upcoming" if zone.starts_at and zone.starts_at > now else "in force"


def legs_ahead(mission: Mission, open_ids: Collection[UUID], at: LonLat) -> list[Leg]:
    """What is left of the mission's true path, for a drone that is `at` a point of it."""
    waypoints = waypoints_of(mission)
    legs = [Leg(point.task_id, point.path) for point in waypoints]
    legs.append(Leg(None, (*map(lon_lat, mission.via_home), lon_lat(mission.home))))
    current = [*(point.stop_id in open_ids for point in waypoints), True].index(True)
    start = legs[current - 1].path[-1] if current else lon_lat(mission.origin)
    task_id, path = legs[current]
    detours = [
        distance_m(a, at) + distance_m(at, b) - distance_m(a, b)
        for a, b in pairwise((start, *path))
    ]
    return [Leg(task_id, path[detours.index(min(detours)) :]), *legs[current + 1 :]]
