"""What a tenant's maps draw: its own tasks, the ground, and drones while they work for it."""

from typing import Any

from django.db.models import Count, FloatField, Func, Max, QuerySet, Sum

from fleet.geometry import lon_lat
from fleet.missions import waypoints_of
from fleet.models import Mission, Region, Stop
from scheduling.models import Task
from scheduling.tasks.results import flatten
from tenants import clock, events
from tenants.models import App

MAX_OPEN_DOTS = 100_000
MAX_ENDED_DOTS = 50_000
MAX_FIELDS = 50
RESULTS_SEARCHED_FOR_FIELDS = 200

LON = Func("location", function="ST_X", output_field=FloatField())
LAT = Func("location", function="ST_Y", output_field=FloatField())


def ground(region: Region) -> dict[str, Any]:
    now = clock.now()
    return {
        "area": region.area.coords,
        "bases": [{"name": base.name, "at": lon_lat(base.location)} for base in region.bases.all()],
        "zones": [
            {
                "name": zone.name,
                "area": zone.area.coords,
                "state": "upcoming" if zone.starts_at and zone.starts_at > now else "in force",
            }
            for zone in region.zones.exclude(ends_at__lte=now)
        ],
    }


def drones(app: App) -> list[dict[str, Any]]:
    """Those whose next stop is the tenant's. Any other position would betray another's tasks."""
    open_stops = Stop.objects.filter(drone__region=app.region_id, state__in=Stop.OPEN)
    open_ids = set(open_stops.values_list("pk", flat=True))
    missions = Mission.objects.filter(drone__region=app.region_id, state=Mission.State.ACTIVE)
    heading_for = {}
    for mission in missions.select_related("drone"):
        ahead = [point for point in waypoints_of(mission) if point.stop_id in open_ids]
        if ahead:
            heading_for[mission.drone] = ahead[0].task_id
    own_tasks = Task.objects.of(app.tenant).filter(pk__in=heading_for.values())
    own_ids = set(own_tasks.values_list("pk", flat=True))
    return [
        {
            "id": drone.pk,
            "name": drone.name + (" (simulated)" if drone.simulated else ""),
            "at": lon_lat(drone.position),
        }
        for drone, task_id in heading_for.items()
        if task_id in own_ids and drone.position
    ]


def version(app: App) -> str:
    """Changes when the dots do. Adding or moving a task logs no event, hence the sums."""
    by_status = app.tasks.filter(status__in=Task.OPEN).values_list("status").order_by("status")
    sums = by_status.annotate(Count("pk"), Max("pk"), lon=Sum(LON), lat=Sum(LAT))
    return f"{events.last_seq(app.pk)} {list(sums)}"


def newest_ended(app: App) -> QuerySet[Task]:
    return app.tasks.filter(ended_seq__isnull=False).order_by("-ended_seq")


def dots(app: App, field: str) -> dict[str, Any]:
    """Rows of [id, longitude, latitude, status, the result's `field`], to be drawn in order."""
    columns = ["pk", "lon", "lat", "status", "key"]
    ended = newest_ended(app).exclude(status=Task.Status.CANCELLED).annotate(lon=LON, lat=LAT)
    ended_rows = list(ended.values_list(*columns, "result" if field else "pk")[:MAX_ENDED_DOTS])
    still_open = app.tasks.filter(status__in=Task.OPEN).annotate(lon=LON, lat=LAT)
    open_rows = list(still_open.order_by("pk").values_list(*columns, "result")[:MAX_OPEN_DOTS])
    # One dot for each key: a key that repeats would otherwise pile up on its place.
    layers = [*open_rows, *reversed(ended_rows)] if field else [*reversed(ended_rows), *open_rows]
    latest = {row[4]: row for row in layers}
    results = newest_ended(app).filter(status=Task.Status.COMPLETED)
    sample = results.values_list("result", flat=True)[:RESULTS_SEARCHED_FOR_FIELDS]
    return {
        "dots": [
            [pk, round(lon, 6), round(lat, 6), status, _value(result, field)]
            for pk, lon, lat, status, _, result in latest.values()
        ],
        "fields": sorted({name for result in sample for name, _ in flatten(result)})[:MAX_FIELDS],
        "partial": len(ended_rows) == MAX_ENDED_DOTS or len(open_rows) == MAX_OPEN_DOTS,
    }


def _value(result: object, field: str) -> object:
    value = dict(flatten(result)).get(field) if field else None
    return None if isinstance(value, list) else value
