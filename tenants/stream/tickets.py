"""A browser can put no header on a socket. A ticket goes in the address, where a key must not."""

from datetime import timedelta
from uuid import UUID

from django.utils import timezone

from mobius_core.tokens import digest_of, new_token
from tenants.models import ApiKey, SocketTicket

LIFETIME = timedelta(seconds=60)


def issue_ticket(*, key: ApiKey, read_only: bool = False) -> str:
    token, now = new_token("tkt"), timezone.now()
    key.tickets.filter(expires_at__lte=now).delete()
    key.tickets.create(digest=token.digest, read_only=read_only, expires_at=now + LIFETIME)
    return token.secret


def use_ticket(secret: str, app_id: UUID) -> SocketTicket | None:
    """None unless it is this app's, and nobody has used it."""
    tickets = SocketTicket.across_tenants.filter(pk=digest_of(secret))
    valid = tickets.filter(key__app=app_id, key__revoked_at=None, expires_at__gt=timezone.now())
    ticket = valid.first()
    return ticket if ticket and tickets.delete()[0] else None
