"""The one reader of a process: it reads each new event once, however many sockets want it."""

import asyncio
import logging
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import Context
from functools import cache
from uuid import UUID

from tenants.stream.credentials import Credential, still_valid
from tenants.stream.feed import Feed, Follower
from tenants.stream.pages import Page, read_pages
from tenants.stream.threads import Lane
from tenants.stream.wakeups import Wakeups

logger = logging.getLogger(__name__)

SWEEP_S = 1.0  # every log and credential is read this often, woken or not
GATHER_S = 0.01  # between reads, so that a busy process serves many apps with each

_reads = Lane("live", 1)


class Hub:
    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._feeds: dict[UUID, Feed] = {}
        self._due: set[UUID] = set()
        self._any_due = asyncio.Event()
        self._wakeups = Wakeups(self._feeds.keys(), self._wake)
        jobs = self._read_when_due(), self._sweep(), self._wakeups.run()
        self._tasks = [loop.create_task(job, context=Context()) for job in jobs]

    def count_followers(self, app_id: UUID) -> int:
        return len(self._feeds[app_id].followers) if app_id in self._feeds else 0

    @contextmanager
    def follow(
        self, app_id: UUID, credential: Credential, *, after: int, last_seq: int
    ) -> Iterator[Follower]:
        if app_id not in self._feeds:
            self._feeds[app_id] = Feed(app_id, last_seq)
            self._wakeups.apps_changed()
        feed = self._feeds[app_id]
        follower = Follower(feed, credential, after)
        feed.followers.add(follower)
        self._wake(app_id)
        try:
            yield follower
        finally:
            feed.followers.remove(follower)
            if not feed.followers:
                del self._feeds[app_id]

    def _wake(self, app_id: UUID) -> None:
        self._due.add(app_id)
        self._any_due.set()

    async def _sweep(self) -> None:
        while True:
            await asyncio.sleep(SWEEP_S)
            for app_id in self._feeds:
                self._wake(app_id)

    async def _read_when_due(self) -> None:
        while True:
            await self._any_due.wait()
            feeds = [self._feeds[app_id] for app_id in self._due if app_id in self._feeds]
            self._due.clear()
            self._any_due.clear()
            try:
                await self._advance(feeds)
            except Exception as error:
                logger.warning("Could not read the event logs: %r", error)
                await asyncio.sleep(SWEEP_S)
            await asyncio.sleep(GATHER_S)

    async def _advance(self, feeds: list[Feed]) -> None:
        followers = [(feed, follower) for feed in feeds for follower in feed.followers]
        cursors = {feed.app_id: feed.last_seq for feed in feeds}
        credentials = {follower.credential for _, follower in followers}
        pages, valid = await _reads.run(_read, cursors, credentials)
        for feed in feeds:
            feed.extend(pages[feed.app_id].frames)
            if pages[feed.app_id].full:
                self._wake(feed.app_id)
        for feed, follower in followers:
            if follower.credential in valid:
                follower.allow(feed.last_seq)
            else:
                follower.cut_off.set()


def _read(
    cursors: Mapping[UUID, int], credentials: Collection[Credential]
) -> tuple[dict[UUID, Page], Collection[Credential]]:
    # In this order, so that an event logged after a key's revocation never reaches that key.
    return read_pages(cursors), still_valid(credentials)


_hub_of = cache(Hub)


def current_hub() -> Hub:
    return _hub_of(asyncio.get_running_loop())
