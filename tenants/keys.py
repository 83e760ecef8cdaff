"""API keys."""

from datetime import timedelta

from django.utils import timezone

from tenants.models import ApiKey, App
from tenants.tokens import digest_of, new_token

LAST_USED_PRECISION = timedelta(minutes=1)


def create_key(*, app: App, name: str = "", read_only: bool = False) -> tuple[ApiKey, str]:
    """The key, and its secret, which cannot be read again."""
    token = new_token("mob")
    key = app.keys.create(name=name, prefix=token.prefix, digest=token.digest, read_only=read_only)
    return key, token.secret


def revoke_key(*, key: ApiKey) -> None:
    key.app.keys.filter(pk=key.pk, revoked_at=None).update(revoked_at=timezone.now())


def find_key(secret: str) -> ApiKey | None:
    live_keys = ApiKey.across_tenants.filter(revoked_at=None)
    key = live_keys.select_related("app__tenant").filter(digest=digest_of(secret)).first()
    now = timezone.now()
    if key and (key.last_used_at is None or now - key.last_used_at > LAST_USED_PRECISION):
        live_keys.filter(pk=key.pk).update(last_used_at=now)
    return key
