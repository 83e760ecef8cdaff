"""What the operator's maps draw. Places are [longitude, latitude]."""

from collections.abc import Collection
from datetime import datetime
from itertools import pairwise
from typing import Any
from uuid import UUID

from django.db.models import FloatField, Func
from django.urls import reverse

from fleet.geometry import LonLat, distance_m, lon_lat
from fleet.missions import waypoints_of
from fleet.models import Drone, Mission, NoFlyZone, Region, Stop
from scheduling.editing.zones import with_margin
from scheduling.models import Task
from tenants import clock

MAX_TASKS = 100_000


def ground(region: Region) -> dict[str, Any]:
    now = clock.now()
    return {
        "area": region.area.coords,
        "bases": [
            {"id": base.pk, "name": base.name, "at": lon_lat(base.location)}
            for base in region.bases.all()
        ],
        "zones": [
            {
                "id": zone.pk,
                "name": zone.name,
                "state": zone_state(zone, now),
                "area": zone.area.coords,
                "margin": list(with_margin(zone).exterior.coords),
                "url": reverse("console:zone_edit", args=[region.pk, zone.pk]),
            }
            for zone in region.zones.all()
            if zone_state(zone, now) != "ended"
        ],
    }


def zone_state(zone: NoFlyZone, now: datetime) -> str:
    if zone.ends_at and zone.ends_at <= now:
        return "ended"
    return "upcoming" if zone.starts_at and zone.starts_at > now else "in force"


def drones(region: Region) -> list[dict[str, Any]]:
    fleet = list(region.drones.exclude(duty=Drone.Duty.RETIRED))
    active = Mission.objects.filter(drone__in=fleet, state=Mission.State.ACTIVE)
    missions = {mission.drone_id: mission for mission in active}
    open_stops = Stop.objects.filter(drone__in=fleet, state__in=Stop.OPEN)
    open_ids = set(open_stops.values_list("pk", flat=True))
    return [
        {
            "id": drone.pk,
            "name": drone.name,
            "status": drone.status,
            "simulated": drone.simulated,
            "airborne": drone.airborne,
            "battery": drone.battery,
            "at": (at := lon_lat(drone.position)),
            "path": path_ahead(missions[drone.pk], open_ids, at) if drone.pk in missions else [],
            "url": reverse("console:drone", args=[region.pk, drone.pk]),
        }
        for drone in fleet
        if drone.position
    ]


def path_ahead(mission: Mission, open_ids: Collection[UUID], at: LonLat) -> list[LonLat]:
    """What is left of the mission's true path, for a drone that is `at` a point of it."""
    legs = [(*w.via, w.at) for w in waypoints_of(mission)]
    legs.append((*map(lon_lat, mission.via_home), lon_lat(mission.home)))
    is_open = [UUID(waypoint["stop_id"]) in open_ids for waypoint in mission.waypoints]
    current = [*is_open, True].index(True)
    start = legs[current - 1][-1] if current else lon_lat(mission.origin)
    detours = [
        distance_m(a, at) + distance_m(at, b) - distance_m(a, b)
        for a, b in pairwise((start, *legs[current]))
    ]
    passed = detours.index(min(detours))
    return [at, *legs[current][passed:], *(point for leg in legs[current + 1 :] for point in leg)]


def tasks(region: Region) -> dict[str, Any]:
    """Each open task as [id, longitude, latitude, index of its app, whether a drone has it]."""
    apps = list(region.apps.select_related("tenant").order_by("created_at"))
    index = {app.pk: number for number, app in enumerate(apps)}
    rows = (
        Task.across_tenants.filter(app__in=apps, status__in=Task.OPEN)
        .annotate(
            lon=Func("location", function="ST_X", output_field=FloatField()),
            lat=Func("location", function="ST_Y", output_field=FloatField()),
        )
        .values_list("pk", "lon", "lat", "app_id", "status")
    )[: MAX_TASKS + 1]
    listed = [
        [task_id, round(lon, 6), round(lat, 6), index[app_id], int(status != Task.Status.PENDING)]
        for task_id, lon, lat, app_id, status in rows
    ]
    return {
        "apps": [
            {
                "id": app.pk,
                "name": app.name,
                "tenant": app.tenant.name,
                "flies": app.tenant.approved,
            }
            for app in apps
        ],
        "tasks": listed[:MAX_TASKS],
        "truncated": len(listed) > MAX_TASKS,
    }
