import asyncio
from uuid import uuid4

from asgiref.sync import async_to_sync, sync_to_async
from channels.layers import get_channel_layer

from tenants import events
from tenants.stream import wakeups
from tests.support.web import PATIENCE_S


@async_to_sync
async def wake_after_membership_ends(monkeypatch):
    app_id, woken = uuid4(), asyncio.Queue()
    listener = asyncio.create_task(wakeups.Wakeups([app_id], woken.put_nowait).run())
    async with asyncio.timeout(PATIENCE_S):
        await woken.get()  # it has joined
        await get_channel_layer().connection(0).delete(f"asgi:group:{events.group_name(app_id)}")
        monkeypatch.setattr(wakeups, "RENEW_S", 0)
        await woken.get()  # and again
        monkeypatch.setattr(wakeups, "RENEW_S", 10 * PATIENCE_S)
        await sync_to_async(events.wake)(app_id)
        heard = await woken.get()
    while listener.cancel():  # Python 3.11's `wait_for`, which redis calls, can swallow one
        await asyncio.wait([listener], timeout=0.1)
    return heard == app_id


def test_an_idle_app_is_still_woken_after_its_membership_has_expired(redis_url, monkeypatch):
    monkeypatch.setattr(events, "WAKE_TIMEOUT_S", PATIENCE_S)
    assert wake_after_membership_ends(monkeypatch)
