"""Tasks, open and ended."""

from uuid import UUID

from django.db.models import QuerySet
from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.request import Request
from rest_framework.response import Response

from mobius_core.api.forms import validated
from scheduling.api import queries, shapes
from scheduling.api.access import AppView, FileView
from scheduling.api.paging import PagedView
from scheduling.downloads import export_download
from scheduling.models import Photo, Task
from scheduling.tasks import interest_map
from scheduling.tasks.downtime import Downtime
from scheduling.tasks.outlook import outlook
from scheduling.tasks.records import Record, records
from scheduling.tasks.validation import read_time
from tenants.models import App


@extend_schema(tags=["tasks"])
class TaskList(PagedView):
    parameter, column = "cursor", "id"

    def select(self) -> tuple[QuerySet[Task], int]:
        query = validated(queries.TaskQuery, self.request.query_params)
        tasks = queries.filtered(self.app.tasks.filter(pk__gt=query["cursor"]), query)
        return tasks, query["limit"]

    @extend_schema(
        operation_id="list_tasks", parameters=[queries.TaskQuery], responses=shapes.TaskPage
    )
    def get(self, request: Request, app_id: UUID) -> Response:
        """Tasks, oldest first. A key that was asked for again has one for each time."""
        rows, downtime = records(self.page.rows), Downtime(self.app.region)
        return self.paged([_with_outlook(self.app, row, downtime) for row in rows])


@extend_schema(tags=["tasks"])
class TaskDetail(AppView):
    @extend_schema(operation_id="get_task", responses=shapes.TaskWithPhotos)
    def get(self, request: Request, app_id: UUID, task_id: int) -> Response:
        """One task, with the places of its photos if it is a lane."""
        task = _one(self.app, task_id)
        photos = Photo.objects.of(self.app.tenant).filter(task=task_id).order_by("taken_at", "pk")
        return Response(task | {"photos": [photo.to_wire() for photo in photos]})


@extend_schema(tags=["tasks"])
class TaskCancellation(AppView):
    @extend_schema(operation_id="cancel_task", request=None, responses=shapes.Task)
    def post(self, request: Request, app_id: UUID, task_id: int) -> Response:
        """Cancel it. The answer is 409 if it has started, or has ended in any other way."""
        interest_map.cancel_task(task=get_object_or_404(self.app.tasks.all(), pk=task_id))
        return Response(_one(self.app, task_id))


class _Export(FileView):
    kind: str

    @extend_schema(tags=["tasks"], parameters=[queries.TaskFilter])
    def get(self, request: Request, app_id: UUID) -> HttpResponseBase:
        """Tasks and their results, as a file."""
        query = validated(queries.TaskFilter, request.query_params)
        return export_download(self.app, queries.filtered(self.app.tasks.all(), query), self.kind)


@extend_schema_view(
    get=extend_schema(operation_id="export_csv", responses={(200, "text/csv"): OpenApiTypes.STR})
)
class CsvExport(_Export):
    kind = "csv"


@extend_schema_view(
    get=extend_schema(
        operation_id="export_geojson",
        responses={(200, "application/geo+json"): shapes.FeatureCollection},
    )
)
class GeoJsonExport(_Export):
    kind = "geojson"


def _one(app: App, task_id: int) -> Record:
    for record in records(app.tasks.filter(pk=task_id)):
        return _with_outlook(app, record)
    raise Http404


def _with_outlook(app: App, record: Record, downtime: Downtime | None = None) -> Record:
    names = ("eta", "earliest", "deadline", "dropoff_deadline")
    times = {name: record[name] and read_time(record[name]) for name in names}
    state = {name: record[name] for name in ("status", "reason", "result")}
    return record | {"outlook": outlook(app, Task(**state, **times), downtime)}
