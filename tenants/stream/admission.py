"""Who may open an app's socket, and from where in its log."""

from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import urlsplit
from uuid import UUID

from django.conf import settings
from django.contrib.auth import get_user
from django.contrib.sessions.backends.db import SessionStore
from django.db.models import Max, Min
from django.http import HttpRequest, parse_cookie
from django.http.request import split_domain_port, validate_host

from tenants import origins
from tenants.keys import find_key
from tenants.models import App, Event, Member
from tenants.stream.credentials import Credential, KeyCredential, LoginCredential
from tenants.stream.refusals import Refusal
from tenants.stream.tickets import use_ticket


@dataclass(frozen=True)
class Admission:
    app_id: UUID
    tenant_id: UUID
    credential: Credential
    first_seq: int
    last_seq: int

    def start(self, after: int | None) -> int:
        """The event after which the socket begins."""
        if after is None:
            return self.last_seq
        if after > self.last_seq:
            message = f"after is {after}, but this app's log ends at event {self.last_seq}."
            raise Refusal(409, "cursor_ahead", message)
        if after + 1 < self.first_seq:
            message = f"after is {after}, but the oldest event that is kept is {self.first_seq}."
            raise Refusal(410, "cursor_expired", message)
        return after


def admit(app_id: UUID, headers: Mapping[str, str], ticket: str | None = None) -> Admission:
    if "authorization" in headers:
        credential = _key(app_id, headers["authorization"])
    elif ticket is not None:
        credential = _ticket(app_id, ticket, headers)
    else:
        credential = _login(app_id, headers)
    log = Event.across_tenants.filter(app_id=app_id).aggregate(first=Min("seq"), last=Max("seq"))
    tenant_id = App.across_tenants.values_list("tenant", flat=True).get(pk=app_id)
    return Admission(app_id, tenant_id, credential, log["first"] or 1, log["last"] or 0)


def no_such_app() -> Refusal:
    return Refusal(404, "not_found", "There is no such app, or it is not yours.")


def _key(app_id: UUID, authorization: str) -> Credential:
    scheme, _, secret = authorization.partition(" ")
    key = find_key(secret.strip()) if scheme.lower() == "bearer" else None
    if key is None:
        raise Refusal(401, "unauthenticated", "This key is unknown or has been revoked.")
    if key.app_id != app_id:
        raise no_such_app()
    return KeyCredential(key.pk)


def _ticket(app_id: UUID, secret: str, headers: Mapping[str, str]) -> Credential:
    ticket = use_ticket(secret, app_id)
    if ticket is None:
        raise Refusal(401, "unauthenticated", "This ticket is unknown, used or too old.")
    origin, host = headers.get("origin"), headers.get("host", "")
    if origin and not (_is_our_page(origin, host) or origins.is_allowed(origin, app_id)):
        raise Refusal(403, "forbidden", "This app does not allow the page's origin.")
    return KeyCredential(ticket.key_id, ticket.read_only)


def _login(app_id: UUID, headers: Mapping[str, str]) -> Credential:
    session_key = parse_cookie(headers.get("cookie", "")).get(settings.SESSION_COOKIE_NAME)
    # Browsers send cookies on any site's sockets, and apply no same-origin policy to them.
    if session_key and not _is_our_page(headers.get("origin", ""), headers.get("host", "")):
        raise Refusal(403, "forbidden", "A login opens sockets only from the platform's pages.")
    request = HttpRequest()
    request.session = SessionStore(session_key)
    user = get_user(request)
    if not user.is_authenticated:
        raise Refusal(401, "unauthenticated", "Send the header Authorization: Bearer KEY.")
    members = Member.across_tenants.filter(tenant__apps=app_id, tenant__apps__deleted_at=None)
    member = members.filter(user=user).first()
    if member is None:
        raise no_such_app()
    session_key = request.session.session_key or ""
    return LoginCredential(app_id, member.pk, session_key, user.get_session_auth_hash())


def _is_our_page(origin: str, host: str) -> bool:
    if origin == settings.MOBIUS_URL:
        return True
    same_host = origin == f"{urlsplit(settings.MOBIUS_URL).scheme}://{host}"
    return same_host and validate_host(split_domain_port(host)[0], settings.ALLOWED_HOSTS)
