from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from scheduling.api import queries, shapes
from scheduling.api.access import AppView
from scheduling.api.paging import page
from tenants.api.forms import validated
from tenants.events import wire_event

LOOKUPS = {"after": "seq__gt", "type": "type", "since": "time__gte", "until": "time__lt"}


@extend_schema(tags=["events"])
class EventList(AppView):
    @extend_schema(
        operation_id="list_events", parameters=[queries.EventQuery], responses=shapes.EventPage
    )
    def get(self, request: Request, app_id: UUID) -> Response:
        """The event log. `seq` counts from 1 without gaps, in the order that things happened."""
        query = validated(queries.EventQuery, request.query_params)
        limit = query.pop("limit")
        found = self.app.events.filter(**{LOOKUPS[name]: value for name, value in query.items()})
        rows = [wire_event(event) for event in found.order_by("seq")[: limit + 1]]
        return page(request, rows, limit=limit, parameter="after", column="seq")
