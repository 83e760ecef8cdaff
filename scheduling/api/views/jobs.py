"""Ordering jobs, and following them."""

from typing import Any
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db.models import QuerySet, Value
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiExample, OpenApiParameter, extend_schema
from rest_framework.parsers import BaseParser, FormParser, MultiPartParser
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from mobius_core import strict_json
from mobius_core.api.forms import validated
from mobius_core.api.parsers import SmallJSONParser, StrictJSONParser
from mobius_core.problems import Problem, refuse_unknown
from scheduling.api import job_shapes, queries
from scheduling.api.access import AppView, FileView
from scheduling.api.paging import PagedView
from scheduling.api.views.maps import ROOF, GeoJSONParser, collection_answer
from scheduling.jobs import calendars, changing, orders, progress
from scheduling.jobs.creating import Receipt
from scheduling.jobs.recurrence import Recurrence
from scheduling.models import Job
from tenants.turns import Weight, has_large_body

PARSERS: list[type[BaseParser]] = [StrictJSONParser, GeoJSONParser]
ROOFS = OpenApiExample("Roofs", {"name": "Roofs", "features": [ROOF]}, request_only=True)
MAX_REQUEST_KEY_LENGTH = 200
REQUEST_KEY = OpenApiParameter(
    "Idempotency-Key",
    location=OpenApiParameter.HEADER,
    description="Any text of your choice. Sent again with the same body, it gives the same job.",
)


@extend_schema(tags=["jobs"])
class JobList(PagedView):
    parser_classes = PARSERS
    parameter, column = "cursor", "id"

    def weight(self) -> Weight:
        if self.request.method in SAFE_METHODS:
            return Weight.LIGHT
        may_take_long = has_large_body(self.request) or _orders_survey(self.request)
        return Weight.HEAVY if may_take_long else Weight.WRITE

    def select(self) -> tuple[QuerySet[Job], int]:
        query = validated(queries.JobQuery, self.request.query_params)
        jobs = self.app.jobs.filter(pk__gt=query["cursor"]).defer("survey")
        if "series" in query:
            jobs = jobs.filter(series=query["series"])
        return jobs.annotate(size=Value(0)), query["limit"]

    @extend_schema(
        operation_id="list_jobs", parameters=[queries.JobQuery], responses=job_shapes.JobPage
    )
    def get(self, request: Request, app_id: UUID) -> Response:
        """Jobs, oldest first."""
        return self.paged(progress.describe(list(self.page.rows)))

    @extend_schema(
        operation_id="create_job",
        parameters=[REQUEST_KEY],
        request=job_shapes.Order,
        responses={201: job_shapes.Job},
        examples=[ROOFS],
    )
    def post(self, request: Request, app_id: UUID) -> Response:
        """Order a job. All or nothing."""
        body = _body(request)
        job = orders.place_order(app=self.app, body=body, receipt=_receipt(request, body))
        address = f"{request.path}{job.pk}/"
        return Response(progress.describe_one(job), 201, headers={"Location": address})


@extend_schema(tags=["jobs"])
class JobPreview(FileView):
    parser_classes = PARSERS
    stores_nothing = True

    @extend_schema(
        operation_id="preview_job",
        request=job_shapes.OrderToPreview,
        responses=job_shapes.OrderPreview,
        examples=[ROOFS],
    )
    def post(self, request: Request, app_id: UUID) -> HttpResponseBase:
        """What ordering this would do. Stores nothing."""
        order = orders.read_order(self.app, _body(request))
        return collection_answer(request, order.features, **orders.preview(self.app, order))


class JobView(AppView):
    """A route under one job's address."""

    def job(self) -> Job:
        return get_object_or_404(self.app.jobs.all(), pk=self.kwargs["job_id"])


@extend_schema(tags=["jobs"])
class JobDetail(JobView):
    @extend_schema(operation_id="get_job", responses=job_shapes.Job)
    def get(self, request: Request, app_id: UUID, job_id: int) -> Response:
        """One job, and how far it has come."""
        return Response(progress.describe_one(self.job()))


class _JobChange(JobView):
    def weight(self) -> Weight:
        return changing.weight_of_changing(self.app, self.kwargs["job_id"])


@extend_schema(tags=["jobs"])
class JobCancellation(_JobChange):
    parser_classes = [SmallJSONParser, FormParser, MultiPartParser]  # the body may be an empty form

    @extend_schema(
        operation_id="cancel_job",
        request={"application/json": job_shapes.Cancellation},
        responses=job_shapes.Job,
    )
    def post(self, request: Request, app_id: UUID, job_id: int) -> Response:
        """Cancel its waiting tasks. If it is the latest run, stop its calendar too."""
        job = self.job()
        changing.cancel_job(job=job, **validated(job_shapes.Cancellation, request.data or {}))
        return Response(progress.describe_one(self.job()))


@extend_schema(tags=["jobs"])
class JobRetry(_JobChange):
    @extend_schema(operation_id="retry_job", request=None, responses=job_shapes.Job)
    def post(self, request: Request, app_id: UUID, job_id: int) -> Response:
        """Fly again what failed or expired, without the deadlines that have passed."""
        changing.fly_again(job=self.job())
        return Response(progress.describe_one(self.job()))


@extend_schema(tags=["jobs"])
class JobCalendar(JobView):
    def weight(self) -> Weight:
        return Weight.WRITE

    @extend_schema(
        operation_id="set_calendar", request=job_shapes.Calendar, responses=job_shapes.Job
    )
    def put(self, request: Request, app_id: UUID, job_id: int) -> Response:
        """Make it recur, or change when it does."""
        job = self.job()
        calendars.set_calendar(job=job, recurrence=Recurrence.read(request.data))
        return Response(progress.describe_one(job))

    @extend_schema(operation_id="stop_calendar", responses={200: job_shapes.Job})
    def delete(self, request: Request, app_id: UUID, job_id: int) -> Response:
        """Start no more runs. Those that have begun go on."""
        calendars.stop_calendar(job=(job := self.job()))
        return Response(progress.describe_one(job))


def _body(request: Request) -> dict[str, Any]:
    """A FeatureCollection may carry foreign members. In any other body, one is likely a slip."""
    body: Any = request.data
    if not isinstance(body, dict):
        raise Problem("Send a JSON object with a name and features.")
    if body.get("type") != "FeatureCollection":
        refuse_unknown(body, orders.MEMBERS, "The body")
    return {name: body[name] for name in orders.MEMBERS if name in body}


def _orders_survey(request: Request) -> bool:
    """Not from `request.data`: that uses up the body, which a heavy request's process is sent."""
    try:
        body = strict_json.loads(request.body)
    except ValidationError:
        return False
    return isinstance(body, dict) and body.get("survey") is not None


def _receipt(request: Request, body: dict[str, Any]) -> Receipt:
    if not (key := request.headers.get(REQUEST_KEY.name, "")):
        return Receipt()
    if len(key) > MAX_REQUEST_KEY_LENGTH or not key.isprintable():
        message = f"Must be at most {MAX_REQUEST_KEY_LENGTH} printable characters."
        raise Problem(message, field=REQUEST_KEY.name)
    return Receipt.of(key, body)
