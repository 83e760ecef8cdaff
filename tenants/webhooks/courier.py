"""A thread in a worker's process that serves hundreds of webhooks at once.

A receiver that is slow costs it one socket, and no worker's place, lock or database connection.
Any number of couriers may run, and any may die: see `progress`.
"""

import asyncio
import logging
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from time import monotonic
from uuid import UUID
from weakref import WeakValueDictionary

from tenants.stream.threads import Answer, Lane
from tenants.webhooks import posting, progress
from tenants.webhooks.progress import Lease

logger = logging.getLogger(__name__)

LOOK_EVERY_S = 0.5
TURN_S = 10.0  # then a webhook with a backlog lets those that wait go first


class Courier:
    def __init__(self) -> None:
        self._database = Lane("webhooks", 2)
        # Threads are made as needed. A look-up that hangs keeps one, and must not keep the last.
        self._lookups = ThreadPoolExecutor(2 * progress.MOST_AT_ONCE, "look-up")
        self._turns: dict[asyncio.Task[None], Lease] = {}
        self._tenants: WeakValueDictionary[UUID, asyncio.Lock] = WeakValueDictionary()

    async def run(self) -> None:
        while True:
            try:
                await self.begin_turns()
            except Exception as error:
                logger.warning("Could not look for webhooks that are due: %r", error)
            await asyncio.sleep(LOOK_EVERY_S)

    async def begin_turns(self) -> list[asyncio.Task[None]]:
        """Gives all the turns that are under way."""
        for lease in await self._database.run(progress.claim, list(self._turns.values())):
            turn = asyncio.create_task(self._take_turn(lease))
            self._turns[turn] = lease
            turn.add_done_callback(self._turns.pop)
        return list(self._turns)

    async def _take_turn(self, lease: Lease) -> None:
        try:
            await self._send_messages(lease)
            await self._step(progress.release, lease)
        except Exception:
            logger.exception("Webhook %s rests until its lease runs out", lease.webhook_id)

    async def _send_messages(self, lease: Lease) -> None:
        ends = monotonic() + TURN_S
        async with posting.connection(self._lookups) as connection:
            while (asked := monotonic()) < ends:
                message = await self._step(progress.next_message, lease)
                # After a stall, the request could outlast the lease and overtake another's.
                if message is None or monotonic() - asked > progress.LEASE_S - posting.DEADLINE_S:
                    return
                outcome = await posting.post(connection, message)
                await self._step(partial(progress.record, message=message, outcome=outcome), lease)

    async def _step(self, step: Callable[[Lease], Answer], lease: Lease) -> Answer:
        """However many webhooks a tenant has, it takes one database thread at a time."""
        async with self._tenants.setdefault(lease.tenant_id, asyncio.Lock()):
            return await self._database.run(step, lease)


def keep_running() -> None:
    """Starts this process's courier, unless it has one. It ends with the process."""
    _start(os.getpid())


@cache
def _start(_process_id: int) -> None:
    threading.Thread(
        target=asyncio.run, args=[Courier().run()], name="courier", daemon=True
    ).start()
