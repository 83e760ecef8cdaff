"""API keys."""

from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from mobius_core.tokens import digest_of, new_token
from tenants.models import ApiKey, App, User

LAST_USED_PRECISION = timedelta(minutes=1)


def create_key(
    *, app: App, name: str = "", read_only: bool = False, by: User | None = None
) -> tuple[ApiKey, str]:
    """The key, and its secret, which cannot be read again."""
    token = new_token("mob")
    key = app.keys.create(
        name=name, prefix=token.prefix, digest=token.digest, read_only=read_only, created_by=by
    )
    return key, token.secret


def revoke_key(*, key: ApiKey) -> None:
    revoke_keys(key.app.keys.filter(pk=key.pk))


def revoke_keys(keys: QuerySet[ApiKey]) -> None:
    keys.filter(revoked_at=None).update(revoked_at=timezone.now())


def keys_made_by(user: User | None) -> QuerySet[ApiKey]:
    """Those that still work, in any tenant. With None, those whose maker is not known."""
    made = ApiKey.across_tenants.filter(created_by=user, revoked_at=None)
    return made.select_related("app__tenant").order_by("created_at")


def find_key(secret: str) -> ApiKey | None:
    live_keys = ApiKey.across_tenants.filter(revoked_at=None, app__deleted_at=None)
    key = live_keys.select_related("app__tenant").filter(digest=digest_of(secret)).first()
    now = timezone.now()
    if key and (key.last_used_at is None or now - key.last_used_at > LAST_USED_PRECISION):
        ApiKey.across_tenants.filter(pk=key.pk).update(last_used_at=now)
    return key
