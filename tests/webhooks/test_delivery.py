import asyncio
import random
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone
from standardwebhooks import Webhook as Verifier
from standardwebhooks import WebhookVerificationError

from mobius_core import clock
from mobius_operations.removal.ageing import erase_old_events
from mobius_operations.removal.deletion import delete_app
from tenants.events import wire_event
from tenants.models import Tenant, Webhook, WebhookAttempt
from tenants.webhooks import courier, editing, posting, progress
from tests.support.receivers import answer, drip, hang
from tests.support.web import log
from tests.support.world import make_app, make_user
from tests.webhooks.couriers import deliver, end_waits, fresh, last_attempt


def hook(app, receiver, **options):
    return editing.add_webhook(app=app, url=receiver.url, **options)


def verify(secret, request):
    return Verifier(secret).verify(request.body, request.headers)


def warnings_to(user):
    return [text for notice in user.notices.all() for text, _ in notice.lines]


def test_new_events_arrive_signed_and_in_order_whatever_the_platforms_clock_says(app, receiver):
    with clock.use(clock.ManualClock(timezone.now() + timedelta(days=9))):
        log(app)
        webhook = hook(app, ours := receiver())
        log(app, 3, note="Åsa's 🚁")
        deliver()
    sent = [verify(webhook.secret, request) for request in ours.received]
    logged = map(wire_event, app.events.filter(seq__gt=1).order_by("seq"))
    assert sent == [event | {"timestamp": event["time"], "app": str(app.pk)} for event in logged]
    assert len({request.headers["webhook-id"] for request in ours.received}) == 3


def test_only_the_chosen_types_are_sent(app, receiver, monkeypatch):
    monkeypatch.setattr(progress, "EVENTS_AT_A_TIME", 4)
    webhook = hook(app, ours := receiver(), types=["task.failed"])
    for count, kind in ((10, "round.planned"), (2, "task.failed"), (5, "round.planned")):
        log(app, count, kind)
    deliver()
    assert (ours.seqs, fresh(webhook).cursor) == ([11, 12], 17)


def test_a_failure_is_tried_again_later_and_later_and_nothing_overtakes_it(app, receiver):
    ours = receiver(answer(500, b"no\x00 \xffdisk"), answer(404), answer(429, retry_after=600))
    webhook, waits_s = hook(app, ours), []
    log(app, 2)
    for _ in range(3):
        deliver()
        waits_s.append((fresh(webhook).next_attempt_at - last_attempt(webhook).time).seconds)
        end_waits()
    assert waits_s == pytest.approx([5, 10, 600], abs=2)
    deliver()
    assert ours.seqs == [1, 1, 1, 1, 2]
    assert len({request.headers["webhook-id"] for request in ours.received}) == 2
    assert webhook.attempts.earliest("pk").detail == "no \ufffddisk"
    assert fresh(webhook).failures == 0


@pytest.mark.parametrize(("status", "failures", "state"), [(410, 0, "gone"), (500, 79, "given_up")])
def test_a_webhook_that_is_switched_off_tells_and_resumes(app, receiver, status, failures, state):
    developer, viewer = make_user(app.tenant, "developer"), make_user(app.tenant, "viewer")
    webhook = hook(app, ours := receiver(answer(status)))
    app.webhooks.update(failures=failures)
    log(app, 2)
    for _ in range(2):
        deliver()
        end_waits()
    assert (ours.seqs, fresh(webhook).state) == ([1], state)
    assert "switched off" in warnings_to(developer)[0] and not warnings_to(viewer)
    editing.resume(webhook=webhook)
    deliver()
    assert ours.seqs == [1, 1, 2]


def test_both_secrets_sign_until_the_old_one_ends(app, receiver):
    old = hook(app, ours := receiver())
    for _ in range(2):
        editing.rotate_secret(webhook=old)
    log(app)
    deliver()
    app.webhooks.update(old_secret_until=timezone.now())
    log(app)
    deliver()
    during, after = ours.received
    assert verify(old.secret, during) == verify(fresh(old).secret, during)
    assert verify(fresh(old).secret, after)
    with pytest.raises(WebhookVerificationError):
        verify(old.secret, after)


def test_a_test_goes_out_while_paused_and_moves_nothing(app, receiver):
    webhook = hook(app, ours := receiver(answer(410)))
    editing.pause(webhook=webhook)
    log(app)
    editing.ask_for_test(webhook=webhook)
    deliver()
    assert [verify(webhook.secret, request)["type"] for request in ours.received] == [
        "webhook.test"
    ]
    assert (fresh(webhook).state, fresh(webhook).cursor, fresh(webhook).failures) == (
        "paused",
        0,
        0,
    )


def test_events_that_retention_took_are_reported_in_their_place(app, receiver):
    owner, webhook = make_user(app.tenant), hook(app, ours := receiver())
    log(app, 5)
    assert erase_old_events(clock.now()) == 4
    log(app)
    deliver()
    gap = verify(webhook.secret, ours.received[0])
    assert (gap["type"], gap["data"]) == ("webhook.events_missed", {"first_seq": 1, "last_seq": 4})
    assert ours.seqs == [None, 5, 6]
    assert "missed 4 events" in warnings_to(owner)[0]


def test_events_wait_for_the_tenants_approval(app, receiver):
    Tenant.objects.update(approved=False)
    app.tenant.refresh_from_db()
    webhook = hook(app, ours := receiver())
    log(app)
    deliver()
    with pytest.raises(ValidationError, match="approved"):
        editing.ask_for_test(webhook=webhook)
    assert ours.seqs == []
    Tenant.objects.update(approved=True)
    deliver()
    assert ours.seqs == [1]


def test_what_an_app_can_store_is_bounded_and_goes_with_it(app, receiver, monkeypatch):
    monkeypatch.setattr(progress, "LOG_LENGTH", 2)
    webhook = hook(app, ours := receiver())
    log(app, 4)
    deliver()
    assert sorted(webhook.attempts.values_list("seq", flat=True)) == [3, 4]
    with pytest.raises(ValidationError, match="5 webhooks"):
        for _ in range(5):
            hook(app, ours)
    delete_app(app=app, user=None)
    assert not (Webhook.across_tenants.exists() or WebhookAttempt.across_tenants.exists())


@pytest.mark.parametrize(
    ("behaviour", "status"),
    [
        (hang, None),
        (drip(b"HTTP/1.1 200 OK\r\nX-Slow: "), None),
        (drip(b"HTTP/1.1 200 OK\r\nContent-Length: 999999\r\n\r\n"), 200),
        (drip(b"not HTTP\r\n\r\n"), None),
        (answer(200, b"x" * 5_000_000), 200),
    ],
)
def test_no_receiver_can_hold_a_request_open(app, receiver, monkeypatch, behaviour, status):
    monkeypatch.setattr(posting, "DEADLINE_S", 15 if status else 0.3)
    monkeypatch.setattr(posting, "BODY_S", 0.1)
    webhook = hook(app, ours := receiver(behaviour))
    log(app, 2)
    deliver()
    assert webhook.attempts.earliest("pk").status == status
    assert status is None or ours.seqs == [1, 2]


def test_a_tenants_hanging_receivers_delay_no_other(app, receiver, monkeypatch):
    monkeypatch.setattr(progress, "MOST_AT_ONCE", 4)
    monkeypatch.setattr(progress, "MOST_OF_A_TENANT", 3)
    monkeypatch.setattr(posting, "DEADLINE_S", 600)
    monkeypatch.setattr(progress, "LEASE_S", 1200)
    slow, other = receiver(*[hang] * 5), make_app(app.region)
    for _ in range(5):
        hook(app, slow)
    hook(other, quick := receiver())
    log(app), log(other, 5)

    async def until_one_turn_ends():
        turns = await courier.Courier().begin_turns()
        _, hanging = await asyncio.wait(turns, return_when=asyncio.FIRST_COMPLETED)
        slow.let_go.set()
        await asyncio.wait(hanging)
        return len(hanging)

    assert asyncio.run(until_one_turn_ends()) == 3
    assert quick.seqs == [1, 2, 3, 4, 5]


def test_doubled_couriers_repeat_only_what_failed(app, receiver):
    chance = random.Random(1)
    statuses = [chance.choice([204, 204, 204, 500]) for _ in range(20)]
    hook(app, ours := receiver(*map(answer, statuses)))
    log(app, statuses.count(204))
    for _ in range(statuses.count(500) + 1):
        deliver(couriers=3)
        end_waits()
    assert ours.seqs == [statuses[:n].count(204) + 1 for n in range(len(ours.seqs))]
    assert ours.seqs[-1] == statuses.count(204)


def test_a_courier_that_lost_its_lease_sends_and_records_nothing(app, receiver):
    webhook = hook(app, ours := receiver())
    log(app, 2)
    [lease] = progress.claim([])
    message = progress.next_message(lease)
    deliver()
    assert ours.seqs == []
    end_waits()
    deliver()
    log(app)
    progress.record(lease, message, posting.Outcome(410, "", 0))
    assert progress.next_message(lease) is None
    assert (ours.seqs, fresh(webhook).state) == ([1, 2], "on")
