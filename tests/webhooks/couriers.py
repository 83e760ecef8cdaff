import asyncio
from concurrent.futures import ThreadPoolExecutor

from django.utils import timezone

from tenants.models import Webhook
from tenants.webhooks.courier import Courier


def deliver(couriers=1):
    """All that is due. In a thread, since a browser test has an event loop in its own."""

    async def work(courier):
        while turns := await courier.begin_turns():
            await asyncio.wait(turns)

    async def together():
        await asyncio.gather(*(work(Courier()) for _ in range(couriers)))

    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, together()).result()


def end_waits():
    Webhook.across_tenants.update(next_attempt_at=timezone.now(), leased_until=timezone.now())


def fresh(webhook):
    return Webhook.across_tenants.get(pk=webhook.pk)


def last_attempt(webhook):
    return webhook.attempts.latest("pk")
