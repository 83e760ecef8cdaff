"""Hears through the channel layer that a log has grown. A failure here costs only delay."""

import asyncio
import logging
import time
from collections.abc import Callable, Collection
from uuid import UUID

from channels import DEFAULT_CHANNEL_LAYER
from channels.layers import channel_layers

from tenants.events import group_name

logger = logging.getLogger(__name__)

RETRY_S = 1.0
RENEW_S = 30.0  # membership of a group expires, and a Redis that was emptied has forgotten it


class Wakeups:
    """One channel for the whole process, in the group of each app in the live view `apps`."""

    def __init__(self, apps: Collection[UUID], wake: Callable[[UUID], None]) -> None:
        self._apps, self._wake = apps, wake
        self._layer = channel_layers[DEFAULT_CHANNEL_LAYER]
        self._joined_at: dict[UUID, float] = {}
        self._apps_changed = asyncio.Event()

    def apps_changed(self) -> None:
        self._apps_changed.set()

    async def run(self) -> None:
        channel = await self._layer.new_channel()
        await asyncio.gather(self._listen(channel), self._keep_groups(channel))

    async def _listen(self, channel: str) -> None:
        failing = False
        while True:
            try:
                message = await self._layer.receive(channel)
                self._wake(UUID(message["app"]))
                failing = False
            except Exception as error:
                if not failing:
                    logger.warning("Sockets read on a timer while Redis is away: %s", error)
                failing = True
                self._joined_at.clear()
                await asyncio.sleep(RETRY_S)

    async def _keep_groups(self, channel: str) -> None:
        loop = asyncio.get_running_loop()
        while True:
            self._apps_changed.clear()
            try:
                await self._update_groups(channel)
            except Exception as error:
                logger.debug("Could not join the apps' groups: %s", error)
                await asyncio.sleep(RETRY_S)
            timer = loop.call_later(RETRY_S, self._apps_changed.set)
            await self._apps_changed.wait()
            timer.cancel()

    async def _update_groups(self, channel: str) -> None:
        for app_id in list(self._apps):
            if time.monotonic() - self._joined_at.get(app_id, float("-inf")) > RENEW_S:
                await self._layer.group_add(group_name(app_id), channel)
                self._joined_at[app_id] = time.monotonic()
                self._wake(app_id)  # for what was logged while we were not in the group
        for app_id in self._joined_at.keys() - set(self._apps):
            self._joined_at.pop(app_id, None)
            await self._layer.group_discard(group_name(app_id), channel)
