"""Jobs: named batches of tasks, apart from the interest map."""

import math
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from mobius_client.api import IDEMPOTENCY_KEY, Api, FilePath, as_upload
from mobius_client.features import Feature, listed

Job = dict[str, Any]

FIRST_REST_S, LONGEST_REST_S = 0.5, 5.0


class Jobs:
    """A client's `jobs`. Wherever a job is wanted, its id will do."""

    def __init__(self, api: Api, closed: threading.Event, fix_place: Callable[[], object]) -> None:
        self._api, self._closed, self._fix_place = api, closed, fix_place

    def create(
        self,
        name: str,
        features: Iterable[Feature] | None = None,
        *,
        idempotency_key: str | None = None,
        **members: Any,
    ) -> Job:
        """Order a job. `members` are the route's others, such as `survey` and `calendar`.

        A request that is repeated makes no second job. With your own `idempotency_key`, nor does
        a program that is run again.
        """
        headers = {IDEMPOTENCY_KEY: idempotency_key or str(uuid.uuid4())}
        body = _body(features, members) | {"name": name}
        self._fix_place()
        return self._api.json("POST", "jobs/", json=body, headers=headers)

    def preview(self, features: Iterable[Feature] | None = None, **members: Any) -> dict[str, Any]:
        """What ordering would do, with the estimate. Stores nothing."""
        return self._api.json("POST", "jobs/preview/", json=_body(features, members))

    def read_file(self, path: FilePath, **options: Any) -> dict[str, Any]:
        """The `features` and `warnings` of a file, with the options of `Client.upload`."""
        return self._api.json("POST", "imports/preview/", **as_upload(path, options))

    def all(self, *, series: str | None = None) -> Iterator[Job]:
        """Oldest first. With `series`, only the runs of that job."""
        return self._api.pages("jobs/?" + urlencode({"series": series} if series else {}))

    def get(self, job: Job | int) -> Job:
        return self._api.json("GET", _route(job))

    def wait(self, job: Job | int, *, timeout: float | None = None) -> Job:
        """The job, once it has no open task. Raises `TimeoutError` after `timeout` seconds.

        It leaves the client's place in the log alone.
        """
        deadline, rest_s = math.inf if timeout is None else time.monotonic() + timeout, FIRST_REST_S
        while not (job := self.get(job))["finished_at"]:
            if (left_s := deadline - time.monotonic()) <= 0:
                raise TimeoutError(f"Job {job['id']} is not finished after {timeout:g} s.")
            self._closed.wait(min(rest_s, left_s))
            rest_s = min(2 * rest_s, LONGEST_REST_S)
        return job

    def cancel(self, job: Job | int, *, keep_calendar: bool = False) -> Job:
        """Cancel its waiting tasks. If it is the latest run, stop its calendar too."""
        return self._api.json("POST", _route(job, "cancel/"), json={"keep_calendar": keep_calendar})

    def retry(self, job: Job | int) -> Job:
        """Fly again what failed or expired."""
        self._fix_place()
        return self._api.json("POST", _route(job, "retry/"))

    def set_calendar(self, job: Job | int, calendar: dict[str, Any] | None) -> Job:
        """Such as {"days": ["monday"], "at": "08:00", "due_by": "17:00"}. None stops it."""
        if calendar is None:
            return self._api.json("DELETE", _route(job, "calendar/"))
        return self._api.json("PUT", _route(job, "calendar/"), json=calendar)

    def download(self, job: Job | int, to: FilePath) -> Path:
        """Save its files and the table of its results as the ZIP file `to`, whole or not at all."""
        return self._api.save(_route(job, "results.zip"), Path(to))


def _body(features: Iterable[Feature] | None, members: dict[str, Any]) -> dict[str, Any]:
    return members if features is None else members | {"features": listed(features, "features")}


def _route(job: Job | int, rest: str = "") -> str:
    return f"jobs/{int(job['id'] if isinstance(job, dict) else job)}/{rest}"
