"""The sites whose pages may use an app. An origin is a scheme, a host and a port."""

import re
from uuid import UUID

import httpx
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from tenants import accounts
from tenants.models import AllowedOrigin, App

MOST_OF_AN_APP = 20
_HOST = re.compile(r"[a-z0-9_.-]{1,253}|[0-9a-f:]+")


@transaction.atomic
def allow_origin(*, app: App, origin: str) -> AllowedOrigin:
    origin = as_a_browser_sends(origin)
    accounts.lock_tenant(app.tenant)
    if app.origins.exclude(origin=origin).count() >= MOST_OF_AN_APP:
        raise ValidationError(f"An app may allow {MOST_OF_AN_APP} origins. Remove one first.")
    return app.origins.get_or_create(origin=origin)[0]


def remove_origin(*, allowed: AllowedOrigin) -> None:
    allowed.delete()


def is_allowed(origin: str, app_id: UUID) -> bool:
    return allowances(origin).filter(app=app_id).exists()


def allowances(origin: str) -> QuerySet[AllowedOrigin]:
    return AllowedOrigin.across_tenants.filter(origin=origin)


def as_a_browser_sends(text: str) -> str:
    if "*" in text:
        raise ValidationError({"origin": "There are no wildcards. Name each origin."})
    malformed = ValidationError(
        {"origin": "Write it as https://example.com, or http://localhost:8080 with a port."}
    )
    try:
        url = httpx.URL(text.strip().lower())
    except (httpx.InvalidURL, UnicodeError):
        raise malformed from None
    is_sound = _HOST.fullmatch(url.raw_host.decode()) and 0 < (url.port or 1) < 65536
    if url.scheme not in ("http", "https") or url.userinfo or not is_sound:
        raise malformed
    origin = f"{url.scheme}://{url.netloc.decode()}"
    if url.raw_path != b"/" or url.fragment:
        advice = f"An origin has no path. To allow every page of that site, write {origin}."
        raise ValidationError({"origin": advice})
    return origin
