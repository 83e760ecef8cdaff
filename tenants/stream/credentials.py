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
    read_only: bool = False  # a ticket may allow less than its key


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
    if by_key := [c for c in credentials if isinstance(c, KeyCredential)]:
        keys = ApiKey.across_tenants.filter(pk__in=[c.key_id for c in by_key], revoked_at=None)
        read_only = dict(keys.values_list("pk", "read_only"))
        for credential in by_key:
            if credential.key_id in read_only:
                valid[credential] = not (credential.read_only or read_only[credential.key_id])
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
