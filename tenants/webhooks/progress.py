"""How far each webhook has come. Only the holder of its lease sends, one message at a time.

The cursor moves only once the receiver has said yes, so a worker that dies causes a repeat, never
a gap.
"""

import random
from collections import Counter
from datetime import timedelta
from typing import NamedTuple
from urllib.parse import urlsplit
from uuid import UUID, uuid4

from django.db import transaction
from django.db.models import Exists, Min, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from tenants import events
from tenants.models import Event, Webhook
from tenants.notices.digests import Line
from tenants.notices.news import tell_of_webhook
from tenants.webhooks import messages
from tenants.webhooks.messages import Message
from tenants.webhooks.posting import Outcome

LEASE_S = 30.0
MOST_AT_ONCE, MOST_OF_A_TENANT = 400, 60  # for one courier
FIRST_WAIT_S, LONGEST_WAIT_S = 5, 3600
WARN_AFTER, GIVE_UP_AFTER = 10, 80  # failures in a row: about 45 minutes, and three days
EVENTS_AT_A_TIME = 5000  # that are searched for one of the chosen types
LOG_LENGTH = 200
GONE = 410


class Lease(NamedTuple):
    webhook_id: UUID
    tenant_id: UUID
    token: UUID


def claim(held: list[Lease]) -> list[Lease]:
    """Webhooks that have something to send, those that have waited longest first."""
    now, token = timezone.now(), uuid4()
    news = Event.across_tenants.filter(app=OuterRef("app"), seq__gt=OuterRef("cursor"))
    due = Q(Exists(news), state=Webhook.State.ON, next_attempt_at__lte=now)
    free = _served().filter(due | Q(test_id__isnull=False), leased_until__lte=now)
    counts, chosen = Counter(lease.tenant_id for lease in held), list[UUID]()
    for webhook_id, tenant_id in free.order_by("leased_until").values_list("pk", "app__tenant"):
        if counts[tenant_id] < MOST_OF_A_TENANT and len(held) + len(chosen) < MOST_AT_ONCE:
            counts[tenant_id] += 1
            chosen.append(webhook_id)
    with transaction.atomic():
        rows = Webhook.across_tenants.filter(pk__in=chosen, leased_until__lte=now)
        locked = rows.select_for_update(of=["self"], no_key=True, skip_locked=True)
        leases = [Lease(*ids, token) for ids in locked.values_list("pk", "app__tenant")]
        won = Webhook.across_tenants.filter(pk__in=[lease.webhook_id for lease in leases])
        won.update(lease=token, leased_until=now + timedelta(seconds=LEASE_S))
    return leases


@transaction.atomic
def next_message(lease: Lease) -> Message | None:
    """Renews the lease. None if it is lost, or there is nothing to send now."""
    if (webhook := _locked(lease)) is None:
        return None
    now, message = timezone.now(), None
    if webhook.test_id:
        message = messages.of_test(webhook)
    elif webhook.state == Webhook.State.ON and webhook.next_attempt_at <= now:
        message = _next_in_log(webhook)
    webhook.leased_until = now + timedelta(seconds=LEASE_S)
    webhook.save(update_fields=["leased_until", "cursor"])
    return message


@transaction.atomic
def record(lease: Lease, message: Message, outcome: Outcome) -> None:
    if (webhook := _locked(lease)) is None:
        return
    attempt = webhook.attempts.create(
        message_id=message.id,
        type=message.content["type"],
        seq=message.content["seq"],
        status=outcome.status,
        detail=outcome.detail,
        duration_ms=round(outcome.duration_s * 1000),
    )
    if message.reaches is None:
        webhook.test_id = None
        if attempt.succeeded:  # the receiver is mended, so its events need wait no longer
            webhook.next_attempt_at = timezone.now()
    elif attempt.succeeded:
        _advance(webhook, message, message.reaches)
    elif message.url == webhook.url:
        _back_off(webhook, outcome)
    webhook.save()


@transaction.atomic
def release(lease: Lease) -> None:
    if webhook := _locked(lease):
        webhook.lease, webhook.leased_until = None, timezone.now()
        webhook.save(update_fields=["lease", "leased_until"])
        webhook.attempts.filter(pk__in=webhook.attempts.order_by("-pk")[LOG_LENGTH:]).delete()


def _served() -> QuerySet[Webhook]:
    """Anyone can sign up, so only an approved tenant can make us send requests."""
    return Webhook.across_tenants.filter(app__tenant__approved=True, app__deleted_at=None)


def _locked(lease: Lease) -> Webhook | None:
    held = _served().filter(pk=lease.webhook_id, lease=lease.token)
    return held.select_for_update(of=["self"], no_key=True).first()


def _next_in_log(webhook: Webhook) -> Message | None:
    """If it finds none, it moves the cursor past the events that the webhook does not want."""
    end = min(events.last_seq(webhook.app_id), webhook.cursor + EVENTS_AT_A_TIME)
    event = webhook.events_ahead().filter(seq__lte=end).first()
    # Asked last, so that it also shows what retention took during the search.
    first_kept = Event.across_tenants.filter(app=webhook.app_id).aggregate(seq=Min("seq"))["seq"]
    if first_kept and first_kept > webhook.cursor + 1:
        return messages.of_gap(webhook, first_kept)
    if event is None:
        webhook.cursor = max(webhook.cursor, end)
        return None
    return messages.of_event(webhook, event)


def _advance(webhook: Webhook, message: Message, cursor: int) -> None:
    if message.content["type"] == messages.MISSED:
        _warn(webhook, f"missed {cursor - webhook.cursor:,} events, which are no longer kept")
    webhook.cursor = max(webhook.cursor, cursor)  # a member may have skipped ahead
    webhook.failures, webhook.failing_since = 0, None


def _back_off(webhook: Webhook, outcome: Outcome) -> None:
    now = timezone.now()
    wait_s = min(FIRST_WAIT_S * 2**webhook.failures, LONGEST_WAIT_S) * random.uniform(0.9, 1.1)
    wait_s = max(wait_s, min(outcome.retry_after_s, LONGEST_WAIT_S))
    webhook.next_attempt_at = now + timedelta(seconds=wait_s)
    webhook.failures += 1
    webhook.failing_since = webhook.failing_since or now
    if outcome.status == GONE:
        webhook.state = Webhook.State.GONE
        _warn(webhook, "was switched off, because its receiver answered 410 Gone")
    elif webhook.failures >= GIVE_UP_AFTER:
        webhook.state = Webhook.State.GIVEN_UP
        _warn(webhook, f"was switched off after {webhook.failures} failures in a row")
    elif webhook.failures == WARN_AFTER:
        _warn(webhook, f"has failed {webhook.failures} times in a row, and its events wait")


def _warn(webhook: Webhook, what: str) -> None:
    """It names only the host, since the rest of an address may be a secret."""
    page = reverse("webhook", args=[webhook.app_id, webhook.pk])
    text = f"The webhook to {urlsplit(webhook.url).hostname} {what}"
    tell_of_webhook(webhook.app, Line(text, page))
