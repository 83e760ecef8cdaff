"""What members do to a webhook. A message that is on its way may still arrive."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any
from uuid import uuid4

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Greatest
from django.utils import timezone

from tenants import accounts, events
from tenants.models import App, User, Webhook
from tenants.webhooks.guard import checked_url
from tenants.webhooks.messages import new_secret

MOST_OF_AN_APP = 5
OLD_SECRET_LASTS = timedelta(hours=24)


@transaction.atomic
def add_webhook(
    *, app: App, url: str, types: Sequence[str] = (), by: User | None = None
) -> Webhook:
    """It gets the events that are logged from now on."""
    url = _storable(url)
    accounts.lock_tenant(app.tenant)
    if app.webhooks.count() >= MOST_OF_AN_APP:
        raise ValidationError(f"An app may have {MOST_OF_AN_APP} webhooks. Delete one first.")
    cursor = events.last_seq(app.pk)
    return app.webhooks.create(
        url=url, types=list(types), secret=new_secret(), cursor=cursor, created_by=by
    )


def change_webhook(*, webhook: Webhook, url: str, types: Sequence[str]) -> None:
    """The events that wait go to the new address."""
    _row(webhook).update(url=_storable(url), types=list(types), **_afresh())


def pause(*, webhook: Webhook) -> None:
    _row(webhook).update(state=Webhook.State.PAUSED)


def resume(*, webhook: Webhook) -> None:
    """From where it stopped, and without waiting out a back-off."""
    _row(webhook).update(state=Webhook.State.ON, **_afresh())


def skip_to(*, webhook: Webhook, seq: int) -> None:
    """Events up to `seq` are never sent. Saying it twice skips no more."""
    seq = min(seq, events.last_seq(webhook.app_id))
    _row(webhook).update(cursor=Greatest("cursor", seq), **_afresh())


def ask_for_test(*, webhook: Webhook) -> None:
    if not webhook.app.tenant.approved:
        raise ValidationError("Webhooks are sent only while an operator has approved the tenant.")
    _row(webhook).filter(test_id=None).update(test_id=uuid4())


def rotate_secret(*, webhook: Webhook) -> None:
    """Both secrets sign for a while, so that the receiver can change over and miss nothing.

    Until then it does nothing, or a double click would end the secret that the receiver has.
    """
    now = timezone.now()
    _row(webhook).exclude(old_secret_until__gt=now).update(
        secret=new_secret(), old_secret=F("secret"), old_secret_until=now + OLD_SECRET_LASTS
    )


def end_old_secret(*, webhook: Webhook) -> None:
    _row(webhook).update(old_secret="", old_secret_until=None)


@transaction.atomic
def delete_webhooks(webhooks: QuerySet[Webhook]) -> None:
    list(webhooks.select_for_update())  # or a courier could add to a log that is being deleted
    webhooks.delete()


def _row(webhook: Webhook) -> QuerySet[Webhook]:
    return Webhook.across_tenants.filter(pk=webhook.pk)


def _afresh() -> dict[str, Any]:
    return {"failures": 0, "failing_since": None, "next_attempt_at": timezone.now()}


def _storable(url: str) -> str:
    if len(url := checked_url(url)) > Webhook.URL_LENGTH:
        raise ValidationError({"url": f"An address may have {Webhook.URL_LENGTH:,} characters."})
    return url
