"""What a socket was opened with. It is checked again for as long as the socket lives."""

from collections.abc import Collection
from dataclasses import dataclass, field
from uuid import UUID

from django.contrib.sessions.models import Session
from django.utils import timezone

from tenants.models import ApiKey, App, Member


@dataclass(frozen=True)
class KeyCredential:
    key_id: int


@dataclass(frozen=True)
class LoginCredential:
    app_id: UUID
    member_id: int
    session_key: str = field(repr=False)
    auth_hash: str = field(repr=False)


Credential = KeyCredential | LoginCredential


def still_valid(credentials: Collection[Credential]) -> dict[Credential, bool]:
    """Those that may still read, each with whether it may also write."""
    valid: dict[Credential, bool] = {}
    if key_ids := [c.key_id for c in credentials if isinstance(c, KeyCredential)]:
        keys = ApiKey.across_tenants.filter(pk__in=key_ids, revoked_at=None)
        for key_id, read_only in keys.values_list("pk", "read_only"):
            valid[KeyCredential(key_id)] = not read_only
    if logins := [c for c in credentials if isinstance(c, LoginCredential)]:
        active = Member.across_tenants.filter(user__is_active=True).select_related("user")
        members = active.in_bulk([login.member_id for login in logins])
        sessions = Session.objects.filter(
            pk__in=[login.session_key for login in logins], expire_date__gt=timezone.now()
        )
        signed_in = set(sessions.values_list("pk", flat=True))
        apps = App.across_tenants.filter(pk__in={login.app_id for login in logins}, deleted_at=None)
        app_ids = set(apps.values_list("pk", flat=True))
        for login in logins:
            member = members.get(login.member_id) if login.app_id in app_ids else None
            still_current = member and member.user.get_session_auth_hash() == login.auth_hash
            if member and still_current and login.session_key in signed_in:
                valid[login] = member.can_write
    return valid
