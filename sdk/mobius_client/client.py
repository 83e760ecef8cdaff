import os
import threading
import time
import warnings
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlencode
from uuid import UUID

from mobius_client.address import Address
from mobius_client.api import Api, FilePath, as_upload
from mobius_client.cursor import CursorFile
from mobius_client.events import Event, Result, ResultFile
from mobius_client.features import Feature, listed, to_wire
from mobius_client.jobs import Jobs
from mobius_client.stream import Stream


class Client:
    """One app's interest map, jobs and results.

    A client has one place in the app's log. It is fixed before the first write, so no result of
    that write can be missed, and moves with each event handed out. With `cursor`, a file keeps the
    place between runs. `url`, `app` and `key` default to MOBIUS_URL, MOBIUS_APP and MOBIUS_KEY.
    """

    def __init__(
        self,
        url: str | None = None,
        app: str | UUID | None = None,
        key: str | None = None,
        *,
        cursor: FilePath | None = None,
        retry_for_s: float = 120,
    ) -> None:
        self._address = Address.parse(
            url or _variable("url"), app or _variable("app"), key or _variable("key")
        )
        self._cursor = None if cursor is None else CursorFile(cursor, self._address.app)
        self._seq = self._cursor.seq if self._cursor else None
        self._follows_log = self._cursor is not None
        self._closed = threading.Event()
        self._placing = threading.Lock()
        self._api = Api(self._address, retry_for_s, self._closed)
        self._stream = Stream(self._address, self._closed)
        self.jobs = Jobs(self._api, self._closed, self._place)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        try:
            if error_type is None:
                self._save_place()
        finally:
            self.close()

    def close(self) -> None:
        """Any thread may call this; a loop over events or results then ends."""
        self._closed.set()
        self._stream.interrupt()
        self._api.close()

    @property
    def seq(self) -> int | None:
        """The client's place in the log; None before its first write or read of events."""
        return self._seq

    @property
    def connected(self) -> bool:
        """After a loop has timed out, tells a quiet platform from an absent one."""
        return self._stream.connected

    def app(self) -> dict[str, Any]:
        """The app, its counts and its share."""
        return self._api.json("GET", "")

    def interest_map(self) -> list[Feature]:
        """The open tasks outside jobs, in the form that `replace` takes."""
        return list(self._api.json("GET", "interest-map/")["features"])

    def tasks(self, status: str | None = None, **filters: Any) -> Iterator[dict[str, Any]]:
        """Tasks from every page. `filters` are `job`, `key`, `since`, `until` and `bbox`."""
        given = {"status": status, **filters}.items()
        route = "tasks/?" + urlencode({n: _parameter(n, v) for n, v in given if v is not None})
        yield from self._api.pages(route)

    def replace(self, features: Iterable[Feature], *, seen: int | None = None) -> dict[str, Any]:
        """Make `features` the interest map, all or nothing. Gives the counts of changes.

        Keys completed after event `seen` are left alone. It defaults to the client's place.
        """
        body = {"type": "FeatureCollection", "features": listed(features, "features")}
        return self._api.json("PUT", f"interest-map/?seen={self._seen(seen)}", json=body)

    def patch(
        self,
        features: Iterable[Feature] = (),
        cancel: Iterable[str] = (),
        *,
        seen: int | None = None,
    ) -> dict[str, Any]:
        """Add or change `features` and cancel keys, all or nothing. `seen` is as in `replace`."""
        body = {"features": listed(features, "features"), "cancel": listed(cancel, "cancel")}
        return self._api.json("PATCH", f"interest-map/?seen={self._seen(seen)}", json=body)

    def upload(self, path: FilePath, *, seen: int | None = None, **options: Any) -> dict[str, Any]:
        """Add the tasks in a file. `options` are such as `mode`, `crs`, `mapping`, `defaults`."""
        content = as_upload(path, options)
        return self._api.json("POST", f"imports/?seen={self._seen(seen)}", **content)

    def download(self, file: ResultFile | str, to: FilePath) -> Path:
        """Save one of a result's files, or the file at its `url`, as the file `to`."""
        return self._api.save(file if isinstance(file, str) else file.url, Path(to))

    def events(
        self,
        *,
        after: int | None = None,
        cursor: FilePath | None = None,
        timeout: float | None = None,
        types: Collection[str] | None = None,
    ) -> Iterator[Event]:
        """Each event once and in order, from the client's place or from `after`.

        Reconnects for as long as it takes. With `timeout`, ends when it has had nothing to give
        for that many seconds; calling it again goes on from there, on the same socket.
        """
        if after is not None and (type(after) is not int or after < 0):
            raise ValueError(f"after must be 0 or the seq of an event, not {after!r}.")
        if cursor is not None:
            self._adopt_cursor(cursor)
        if after is not None:
            self._seq = after
        self._follows_log = True
        if not self._closed.is_set():
            self._place()
        return self._iterate(timeout, [types] if isinstance(types, str) else types)

    def results(
        self,
        *,
        after: int | None = None,
        cursor: FilePath | None = None,
        timeout: float | None = None,
    ) -> Iterator[Result]:
        """As `events`, but only the completed tasks."""
        events = self.events(after=after, cursor=cursor, timeout=timeout, types=["task.completed"])
        return map(Result.from_event, events)

    def _iterate(self, timeout: float | None, types: Collection[str] | None) -> Iterator[Event]:
        while not self._closed.is_set():
            # Only now, when the app asks for more, is its last event known to be dealt with.
            self._save_place()
            deadline = None if timeout is None else time.monotonic() + timeout
            while event := self._stream.next_event(self._place(), deadline):
                self._seq = event.seq
                if types is None or event.type in types:
                    break
            if event is None:
                break
            yield event
        self._save_place()

    def _seen(self, given: int | None) -> int:
        # A client that reads no events is never behind: all that it must not ask for twice is
        # what completes while its request is being repeated.
        stale_place = self._seq is not None and not self._follows_log
        place = self._place()
        if given is not None:
            return given
        return self._last_seq() if stale_place else place

    def _last_seq(self) -> int:
        return int(self.app()["last_seq"])

    def _place(self) -> int:
        with self._placing:
            if self._seq is None:
                self._seq = self._last_seq()
                self._save_place()
            return self._seq

    def _save_place(self) -> None:
        if self._cursor and self._seq is not None:
            self._cursor.save(self._seq)

    def _adopt_cursor(self, path: FilePath) -> None:
        if self._cursor and self._cursor.path == Path(path):
            return
        self._cursor = CursorFile(path, self._address.app)
        if self._cursor.seq is None:
            return
        if self._seq is not None and self._seq > self._cursor.seq:
            warnings.warn(
                "Earlier writes did not know of this cursor, and may have asked again for tasks"
                " that were completed since it was saved. Give it to Client(cursor=...) instead.",
                stacklevel=3,
            )
        self._seq = self._cursor.seq


def _variable(argument: str) -> str:
    name = f"MOBIUS_{argument.upper()}"
    if not os.environ.get(name):
        raise ValueError(f"Give {argument}, or set {name}.")
    return os.environ[name]


def _parameter(name: str, value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else to_wire(name, value)
