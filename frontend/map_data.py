"""What a tenant's maps draw: its own tasks, and drones while they work for it."""

from itertools import chain, takewhile
from typing import Any

from django.db.models import Count, FloatField, Func, Max, QuerySet, Sum

from fleet.geometry import lon_lat
from fleet.models import Mission, Stop
from frontend.geography import END_LAT, END_LON, LAT, LON, lane_end, legs_ahead
from mobius_core.bulk import id_in, in_parts
from scheduling.models import Job, Task
from scheduling.tasks.results import flatten
from tenants import events
from tenants.models import App

MAX_OPEN_DOTS = 100_000
MAX_ENDED_DOTS = 50_000
MAX_DROPOFFS = 5_000
MAX_FIELDS = 50
RESULTS_SEARCHED_FOR_FIELDS = 200

DROPOFF = Func(
    "dropoff", template="ST_X(%(expressions)s) + ST_Y(%(expressions)s)", output_field=FloatField()
)


def drones(app: App) -> list[dict[str, Any]]:
    """Those whose next stop is the tenant's, with their paths up to the first stop that is not.

    Any other position or leg would betray another tenant's tasks.
    """
    open_stops = Stop.objects.filter(drone__region=app.region_id, state__in=Stop.OPEN)
    task_ids = dict(open_stops.values_list("pk", "task_id"))
    own_tasks = Task.objects.of(app.tenant).filter(id_in(list(task_ids.values())))
    own_ids = set(own_tasks.values_list("pk", flat=True))
    missions = Mission.objects.filter(drone__region=app.region_id, state=Mission.State.ACTIVE)
    shown = []
    for mission in missions.select_related("drone"):
        if not (drone := mission.drone).position:
            continue
        at = lon_lat(drone.position)
        legs = takewhile(lambda leg: leg.task_id in own_ids, legs_ahead(mission, task_ids, at))
        if path := [point for leg in legs for point in leg.path]:
            name = drone.name + (" (simulated)" if drone.simulated else "")
            where = {"at": at, "path": [at, *path], "airborne": drone.airborne}
            shown.append({"id": drone.pk, "name": name, **where})
    return shown


def version(app: App) -> str:
    """Changes when the dots do. Adding or moving a task logs no event, hence the sums."""
    by_status = app.tasks.filter(status__in=Task.OPEN).values_list("status").order_by("status")
    sums = by_status.annotate(Count("pk"), Max("pk"), lon=Sum(LON), lat=Sum(LAT), to=Sum(DROPOFF))
    return f"{events.last_seq(app.pk)} {list(sums.annotate(end=Sum(END_LON + END_LAT)))}"


def _newest_ended(tasks: QuerySet[Task]) -> QuerySet[Task]:
    return tasks.filter(ended_seq__isnull=False).order_by("-ended_seq")


def newest_results(app: App) -> QuerySet[Task]:
    return _newest_ended(app.tasks.all()).filter(status=Task.Status.COMPLETED)


def result_fields(app: App) -> list[str]:
    sample = newest_results(app).values_list("result", flat=True)[:RESULTS_SEARCHED_FOR_FIELDS]
    return sorted({name for result in sample for name, _ in flatten(result)})[:MAX_FIELDS]


def dots(app: App, field: str, job: Job | None = None) -> dict[str, Any]:
    """Rows of [id, longitude, latitude, status, the result's `field`], to be drawn in order.

    A lane's row also has its end.
    """
    columns = ["pk", "lon", "lat", "status", "key", "job", "end_lon", "end_lat"]
    tasks = (job or app).tasks.annotate(end_lon=END_LON, end_lat=END_LAT)
    ended = _newest_ended(tasks).exclude(status=Task.Status.CANCELLED).annotate(lon=LON, lat=LAT)
    ended_rows = list(ended.values_list(*columns)[:MAX_ENDED_DOTS])
    still_open = tasks.filter(status__in=Task.OPEN).annotate(lon=LON, lat=LAT)
    open_rows = list(still_open.order_by("pk").values_list(*columns)[:MAX_OPEN_DOTS])
    # One dot for each key: a key that repeats would otherwise pile up on its place. Jobs may
    # use one key for different places.
    layers = [*open_rows, *reversed(ended_rows)] if field else [*reversed(ended_rows), *open_rows]
    latest = {(row[4], row[5] and row[1:3]): row for row in layers}
    parcels = still_open.exclude(dropoff=None).values_list("pk", "dropoff")[:MAX_DROPOFFS]
    dropoffs = [] if field else [[pk, *lon_lat(at), "dropoff", None] for pk, at in parcels if at]
    values = _values([row[0] for row in latest.values()], field) if field else {}
    return {
        "dots": dropoffs
        + [
            [pk, round(lon, 6), round(lat, 6), status, values.get(pk), *lane_end(*end)]
            for pk, lon, lat, status, _key, _job, *end in latest.values()
        ],
        "fields": result_fields(app),
        "simulated": newest_results(app).filter(simulated=True).exists(),
        "partial": len(ended_rows) == MAX_ENDED_DOTS
        or len(open_rows) == MAX_OPEN_DOTS
        or len(dropoffs) == MAX_DROPOFFS,
    }


def _values(task_ids: list[int], field: str) -> dict[int, object]:
    """Each task's result has only its one field kept, as results may be large."""
    parts = in_parts(Task.across_tenants.filter(id_in(task_ids), result__isnull=False))
    results = chain.from_iterable(part.values_list("pk", "result") for part in parts)
    values = ((pk, dict(flatten(result)).get(field)) for pk, result in results)
    return {pk: value for pk, value in values if not isinstance(value, list | dict)}
