"""What the operator's maps draw. Places are [longitude, latitude]."""

from typing import Any
from uuid import UUID

import shapely
from django.urls import reverse
from shapely.geometry.base import BaseGeometry

from fleet.geometry import LonLat, lon_lat
from fleet.models import Drone, Mission, Region, Stop
from frontend.geography import END_LAT, END_LON, LAT, LON, lane_end, legs_ahead
from scheduling.models import Task
from scheduling.rounds.flights import read_fleet
from scheduling.rounds.reach_map import within_reach

MAX_TASKS = 100_000
SLIVER = 1e-10  # square degrees, which is about a square metre


def drones(region: Region) -> list[dict[str, Any]]:
    fleet = list(region.drones.exclude(duty=Drone.Duty.RETIRED))
    active = Mission.objects.filter(drone__in=fleet, state=Mission.State.ACTIVE)
    missions = {mission.drone_id: mission for mission in active}
    open_stops = Stop.objects.filter(drone__in=fleet, state__in=Stop.OPEN)
    open_ids = set(open_stops.values_list("pk", flat=True))
    return [
        _drone(drone, lon_lat(drone.position), missions.get(drone.pk), open_ids)
        for drone in fleet
        if drone.position
    ]


def _drone(
    drone: Drone, at: LonLat, mission: Mission | None, open_ids: set[UUID]
) -> dict[str, Any]:
    legs = legs_ahead(mission, open_ids, at) if mission else []
    ahead = [point for leg in legs for point in leg.path]
    return {
        "id": drone.pk,
        "name": drone.name,
        "status": drone.status,
        "simulated": drone.simulated,
        "airborne": drone.airborne,
        "battery": drone.battery,
        "at": at,
        "path": [at, *ahead] if ahead else [],
        "url": reverse("console:drone", args=[drone.region_id, drone.pk]),
    }


def tasks(region: Region) -> dict[str, Any]:
    """Each open task as [id, longitude, latitude, index of its app, whether a drone has it].

    A lane also has its end.
    """
    apps = list(region.apps.select_related("tenant").order_by("created_at"))
    index = {app.pk: number for number, app in enumerate(apps)}
    rows = (
        Task.across_tenants.filter(app__in=apps, status__in=Task.OPEN)
        .annotate(lon=LON, lat=LAT, end_lon=END_LON, end_lat=END_LAT)
        .values_list("pk", "lon", "lat", "app_id", "status", "end_lon", "end_lat")
    )[: MAX_TASKS + 1]
    listed = [
        [
            *(task_id, round(lon, 6), round(lat, 6), index[app_id]),
            int(status != Task.Status.PENDING),
            *lane_end(*end),
        ]
        for task_id, lon, lat, app_id, status, *end in rows
    ]
    return {
        "apps": [
            {"name": app.name, "tenant": app.tenant.name, "flies": app.tenant.approved}
            for app in apps
        ],
        "tasks": listed[:MAX_TASKS],
        "truncated": len(listed) > MAX_TASKS,
    }


def reach(region: Region) -> dict[str, Any]:
    """The areas that are beyond the fleet even on a calm day, and those that the wind adds."""
    fleet = read_fleet(region)
    calm, windy = within_reach(fleet.on_a_calm_day()), within_reach(fleet)
    closed = [shapely.make_valid(shapely.Polygon(ring)) for ring in fleet.sky.no_fly]
    beyond = shapely.Polygon(fleet.sky.boundary).difference(
        shapely.union_all([calm, windy, *closed])
    )
    return {"out_of_reach": _areas(beyond), "too_windy": _areas(calm.difference(windy))}


def _areas(shape: BaseGeometry) -> list[Any]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return [shapely.geometry.mapping(part)["coordinates"] for part in parts if part.area > SLIVER]
