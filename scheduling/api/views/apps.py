"""The app itself, and its reaction."""

from typing import Any
from uuid import UUID

from django.contrib.gis.geos import Polygon
from django.db.models import Count
from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.closures import FOREVER
from fleet.geometry import lon_lat
from fleet.models import Region
from fleet.zones import closing_zones
from mobius_core import clock
from mobius_core.problems import Problem
from scheduling import reactions
from scheduling.api import shapes
from scheduling.api.access import AppView
from scheduling.models import Task
from scheduling.surveys.reading import camera_of
from scheduling.tasks.downtime import Downtime
from scheduling.tasks.imports import carried_sensors
from tenants import events, storage
from tenants.models import App
from tenants.turns import Weight


@extend_schema(tags=["apps"])
class AppList(AppView):
    @extend_schema(operation_id="list_apps", responses=shapes.AppPage)
    def get(self, request: Request) -> Response:
        """The one app that the key belongs to."""
        return Response({"next": None, "results": [_summary(self.app)]})


@extend_schema(tags=["apps"])
class AppDetail(AppView):
    @extend_schema(operation_id="get_app", responses=shapes.App)
    def get(self, request: Request, app_id: UUID) -> Response:
        """The app, its region, its counts and its share."""
        return Response(_summary(self.app))


@extend_schema(tags=["apps"], responses=shapes.Reaction)
class ReactionDetail(AppView):
    def weight(self) -> Weight:
        return Weight.WRITE if self.request.method == "PUT" else Weight.LIGHT

    @extend_schema(operation_id="get_reaction")
    def get(self, request: Request, app_id: UUID) -> Response:
        """What the platform does by itself as results arrive."""
        return Response(reactions.reaction_of(self.app))

    @extend_schema(
        operation_id="set_reaction",
        request=shapes.Reaction,
        examples=[OpenApiExample("Repeat", {"kind": "repeat", "minutes": 30}, request_only=True)],
    )
    def put(self, request: Request, app_id: UUID) -> Response:
        """Choose the reaction. Sending the same one again changes nothing."""
        body: Any = request.data
        if not isinstance(body, dict) or not isinstance(body.get("kind"), str):
            raise Problem("Send a JSON object that names it.", field="kind")
        if "app" in body:
            raise Problem("A reaction has no such setting.", field="app")
        settings = {name: body[name] for name in body if name not in ("added", "problem")}
        reactions.set_reaction(app=self.app, **settings)
        return Response(reactions.reaction_of(self.app))


def _summary(app: App) -> dict[str, Any]:
    counts = app.tasks.values_list("status").annotate(Count("pk"))
    return {
        "id": app.pk,
        "name": app.name,
        "kind": app.kind,
        "tenant": app.tenant.name,
        "approved": app.tenant.approved,
        "max_open_tasks": app.tenant.max_open_tasks,
        "storage": _storage(storage.use_of(app.tenant)),
        "region": _region(app.region) | {"sensors": carried_sensors(app)},
        "counts": dict.fromkeys(Task.Status.values, 0) | dict(counts),
        "share": app.account.fleet_share if hasattr(app, "account") else 0.0,
        "last_seq": events.last_seq(app.pk),
        "now": clock.now(),
    }


def _storage(use: storage.Use) -> dict[str, int]:
    return {
        "quota_bytes": use.quota,
        "used_bytes": use.total,
        "tasks_bytes": use.tasks,
        "events_bytes": use.events,
        "files_bytes": use.files,
    }


def _region(region: Region) -> dict[str, Any]:
    return {
        "id": region.pk,
        "name": region.name,
        "paused": region.paused,
        "time_zone": region.time_zone,
        "closure": _closure(region),
        "area": _geometry(region.area),
        "bases": [{"name": base.name, "at": lon_lat(base.location)} for base in region.bases.all()],
        "camera": camera_of(region).to_wire(),
        "no_fly_zones": [
            {"name": zone.name, "area": _geometry(zone.area)}
            | {"starts_at": zone.starts_at, "ends_at": zone.ends_at}
            for zone in closing_zones(region, clock.now())
        ],
    }


def _closure(region: Region) -> dict[str, Any] | None:
    if (closure := Downtime(region).present) is None:
        return None
    until = None if closure.ends_at == FOREVER else closure.ends_at
    return {"why": closure.why, "until": until, "forecast": closure.forecast}


def _geometry(area: Polygon) -> dict[str, Any]:
    return {"type": "Polygon", "coordinates": area.coords}
