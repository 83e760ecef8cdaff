from typing import Any
from uuid import UUID

from django.conf import settings
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from mobius_core.problems import Problem, refuse_unknown
from scheduling.api.access import AppView, key_of
from tenants import events
from tenants.stream import tickets


class TicketOrder(serializers.Serializer[Any]):
    events_only = serializers.BooleanField(
        default=False, help_text="The socket cannot change the interest map, whatever the key can."
    )


class Ticket(serializers.Serializer[Any]):
    ticket = serializers.CharField()
    url = serializers.CharField(help_text="Of the socket, with the ticket. Add `&after=SEQ`.")
    expires_in_s = serializers.IntegerField()
    last_seq = serializers.IntegerField(help_text="Of the newest event.")


@extend_schema(tags=["events"])
class SocketTickets(AppView):
    stores_nothing = True  # of the app's own, so a read-only key may ask

    @extend_schema(operation_id="create_ticket", request=TicketOrder, responses=Ticket)
    def post(self, request: Request, app_id: UUID) -> Response:
        """A ticket that opens the websocket once, within a minute. It is for browsers."""
        secret = tickets.issue_ticket(key=key_of(request), read_only=_events_only(request.data))
        address = settings.MOBIUS_URL.replace("http", "ws", 1)
        ticket = {
            "ticket": secret,
            "url": f"{address}/ws/v1/apps/{app_id}/events/?ticket={secret}",
            "expires_in_s": int(tickets.LIFETIME.total_seconds()),
            "last_seq": events.last_seq(app_id),
        }
        return Response(ticket, headers={"Cache-Control": "no-store"})


def _events_only(body: object) -> bool:
    """Strict, because a misspelling would hand out more than was meant."""
    if not isinstance(body, dict):
        raise Problem("Send a JSON object, or no body.")
    refuse_unknown(body, ["events_only"], "A ticket")
    if not isinstance(events_only := body.get("events_only", False), bool):
        raise Problem("Must be true or false.", field="events_only")
    return events_only
