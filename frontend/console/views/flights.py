"""The flight log: its list, one flight's replay, and its files."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Any, TypeVar
from uuid import UUID

from django.core.exceptions import BadRequest
from django.core.paginator import Paginator
from django.db.models import Count, QuerySet, Sum
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.text import slugify
from django.views.decorators.http import require_safe

from fleet.models import Region
from frontend import turns
from frontend.access import UserRequest
from frontend.console.forms.records import DaysForm, FlightFilter
from frontend.console.views.responses import region_or_404, show
from frontend.statements import csv_file
from mobius_core import clock
from mobius_operations.models import FlownStop, LoggedFlight
from mobius_operations.records import flights, gpx, tracks
from mobius_operations.records.names import names_of
from scheduling.downloads import spooled
from scheduling.models import Task

PAGE_SIZE = 30
TRACK_HOURS = {"1": "Last hour", "24": "Last 24 hours", "168": "Last 7 days"}

Filter = TypeVar("Filter", bound=DaysForm)


@require_safe
def index(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    form = FlightFilter(request.GET, region=region)
    chosen = form.flights() if form.is_valid() else LoggedFlight.objects.none()
    newest_first = chosen.defer("track").order_by("-took_off_at", "-pk")
    paginator = Paginator(newest_first.prefetch_related("incidents"), PAGE_SIZE)
    listed = paginator.get_page(request.GET.get("page"))
    totals = chosen.exclude(landed_at=None).aggregate(
        flights=Count("pk"),
        hours=Sum("airborne_s", default=0.0) / 3600,
        km=Sum("distance_m", default=0.0) / 1000,
        tasks=Sum("completed", default=0),
    )
    rows = list(map(flights.so_far, listed))
    return show(request, "flights", region, form=form, page=listed, flights=rows, totals=totals)


@require_safe
def page(request: UserRequest, region_id: UUID, flight_id: int) -> HttpResponse:
    region = region_or_404(region_id)
    flight = flights.so_far(get_object_or_404(_one(region_id, flight_id)))
    stops, parts = list(flight.stops.order_by("time", "pk")), list(flight.usage.all())
    rows: list[Any] = [*stops, *parts]
    names = names_of({each for row in rows for each in (row.tenant_id, row.app_id)})
    return show(
        request,
        "flight",
        region,
        flight=flight,
        drone=region.drones.filter(pk=flight.drone_id).first(),
        incidents=[(each, _after_s(flight, each.time)) for each in flight.incidents.all()],
        parts=[(names[part.tenant_id], names[part.app_id], part) for part in parts],
        replay={
            "took_off_at": flight.took_off_at,
            "zone": region.time_zone,
            "track": flight.track or [],
            "stops": _stops(flight, stops, names),
        },
    )


@require_safe
def one_as_gpx(request: UserRequest, region_id: UUID, flight_id: int) -> HttpResponseBase:
    flight = get_object_or_404(chosen := _one(region_id, flight_id))
    return _gpx_file(chosen, f"{flight.drone_name} flight {flight_id}")


@require_safe
@turns.operators_file
def as_gpx(request: UserRequest, region_id: UUID) -> HttpResponseBase:
    region = region_or_404(region_id)
    return _gpx_file(_chosen(request, region), f"{region} flights")


@require_safe
@turns.operators_file
def as_csv(request: UserRequest, region_id: UUID) -> HttpResponseBase:
    region = region_or_404(region_id)
    return csv_file(flights.as_csv(_chosen(request, region)), region.name, "flights")


@require_safe
@turns.operators_file
def tracks_file(request: UserRequest, region_id: UUID) -> HttpResponseBase:
    """For some local days, or else for the last hours."""
    region, days = region_or_404(region_id), _checked(DaysForm(request.GET))
    since, until = _start_of(days.since, region), _start_of(days.until, region)
    if not (since or until):
        if (hours := request.GET.get("hours", "24")) not in TRACK_HOURS:
            raise BadRequest(f"`hours` must be one of {', '.join(TRACK_HOURS)}.")
        since = clock.now() - timedelta(hours=int(hours))
    return csv_file(tracks.as_csv([region], since, until), region.name, "tracks")


def _one(region_id: UUID, flight_id: int) -> QuerySet[LoggedFlight]:
    return LoggedFlight.objects.filter(region_id=region_id, pk=flight_id)


def _chosen(request: UserRequest, region: Region) -> QuerySet[LoggedFlight]:
    return _checked(FlightFilter(request.GET, region=region)).flights()


def _checked(form: Filter) -> Filter:
    for name, problems in form.errors.items():
        raise BadRequest(f"`{name}`: {problems[0]}")
    return form


def _start_of(day: date | None, region: Region) -> datetime | None:
    return datetime.combine(day, time(), region.zone).astimezone(UTC) if day else None


def _gpx_file(chosen: QuerySet[LoggedFlight], name: str) -> HttpResponseBase:
    filename = f"{slugify(name)}.gpx"
    return spooled(
        gpx.as_gpx(chosen), content_type=gpx.CONTENT_TYPE, as_attachment=True, filename=filename
    )


def _after_s(flight: LoggedFlight, moment: datetime) -> float:
    return round((moment - flight.took_off_at).total_seconds(), 1)


def _stops(
    flight: LoggedFlight, stops: list[FlownStop], names: dict[UUID | None, str]
) -> list[dict[str, Any]]:
    """A task's key is its tenant's, so the log has no copy of it."""
    tasks = Task.across_tenants.filter(pk__in=[stop.task_id for stop in stops])
    keys = dict(tasks.filter(app__deleted_at=None).values_list("pk", "key"))
    return [
        {
            "task": keys.get(stop.task_id, "A deleted task"),
            "app": names[stop.app_id],
            "kind": stop.kind,
            "failed": stop.failed,
            "interrupted": stop.interrupted,
            "at": stop.place,
            "time": stop.time,
            "after_s": _after_s(flight, stop.time),
        }
        for stop in stops
    ]
