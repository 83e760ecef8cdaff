"""One app's newest events, shared by its sockets, and each socket's own place in the log."""

import asyncio
from collections import deque
from collections.abc import Iterable
from itertools import islice
from uuid import UUID

from tenants.stream.credentials import Credential
from tenants.stream.pages import PAGE_BYTES, Frame, read_pages
from tenants.stream.threads import Lane

RECENT_BYTES = 2 * PAGE_BYTES

_replays = Lane("replay", 2)


class EventsMissingError(Exception):
    """The log no longer holds the event that a follower needs next."""


class Feed:
    def __init__(self, app_id: UUID, last_seq: int) -> None:
        self.app_id = app_id
        self.last_seq = last_seq
        self.followers: set[Follower] = set()
        self._recent: deque[Frame] = deque()
        self._recent_bytes = 0
        self._replaying = asyncio.Lock()  # however many sockets an app has, they take one thread

    def extend(self, frames: Iterable[Frame]) -> None:
        for frame in frames:
            self._recent.append(frame)
            self._recent_bytes += len(frame.text)
            self.last_seq = frame.seq
        while self._recent_bytes > RECENT_BYTES and len(self._recent) > 1:
            self._recent_bytes -= len(self._recent.popleft().text)

    async def frames_after(self, seq: int) -> list[Frame]:
        if self._recent and self._recent[0].seq <= seq + 1:
            newest = islice(reversed(self._recent), self.last_seq - seq)
            return [frame for frame in newest if frame.seq > seq][::-1]
        async with self._replaying:
            pages = await _replays.run(read_pages, {self.app_id: seq})
        return pages[self.app_id].frames


class Follower:
    """Nothing is queued for it: one that falls behind reads the database at its own pace."""

    def __init__(self, feed: Feed, credential: Credential, after: int) -> None:
        self.credential = credential
        self.cut_off = asyncio.Event()
        self._feed = feed
        self._seq = after
        self._allowed_seq = 0
        self._news = asyncio.Event()

    def allow(self, seq: int) -> None:
        """Its credential was found valid after event `seq` had been logged."""
        self._allowed_seq = seq
        if seq > self._seq:
            self._news.set()

    async def next_frames(self) -> list[Frame]:
        """Waits for at least one."""
        while self._allowed_seq <= self._seq:
            self._news.clear()
            await self._news.wait()
        frames = []
        for frame in await self._feed.frames_after(self._seq):
            if frame.seq != self._seq + 1 or frame.seq > self._allowed_seq:
                break
            frames.append(frame)
            self._seq = frame.seq
        if not frames:
            raise EventsMissingError(f"Event {self._seq + 1} is no longer kept.")
        return frames
