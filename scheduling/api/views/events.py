from uuid import UUID

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from mobius_core.api.forms import validated
from scheduling.api import queries, shapes
from scheduling.api.paging import PagedView
from tenants.events import wire_event
from tenants.models import Event

LOOKUPS = {"after": "seq__gt", "type": "type", "since": "time__gte", "until": "time__lt"}


@extend_schema(tags=["events"])
class EventList(PagedView):
    parameter, column = "after", "seq"

    def select(self) -> tuple[QuerySet[Event], int]:
        query = validated(queries.EventQuery, self.request.query_params)
        limit = query.pop("limit")
        return self.app.events.filter(**{LOOKUPS[name]: query[name] for name in query}), limit

    @extend_schema(
        operation_id="list_events", parameters=[queries.EventQuery], responses=shapes.EventPage
    )
    def get(self, request: Request, app_id: UUID) -> Response:
        """The event log. `seq` counts from 1 without gaps, in the order that things happened."""
        return self.paged([wire_event(event) for event in self.page.rows])
