"""Tenants take turns in a web server, so that none can use up its connections or its memory.

A request waits for its turn in a thread of its own, and holds no database connection meanwhile.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple
from uuid import UUID

from django.conf import settings
from django.db import close_old_connections
from django.db.models import Count, QuerySet, Sum
from django.http import HttpRequest, HttpResponseBase

from tenants.models import Tenant

PATIENCE_S = 60.0
RETRY_AFTER_S = 5
LOOK_UP_S = 0.5  # how soon a waiting request notices that its client has gone
LIGHT_BODY_BYTES, LIGHT_ANSWER_BYTES = 256 * 1024, 1_000_000
LIGHT_ROWS = 3000
VISIT, SENT_APART = "mobius.visit", "mobius.sent_apart"  # keys of the ASGI scope


class Weight(Enum):
    LIGHT = "light"
    WRITE = "write"  # may wait for the lock on the tenant's maps
    HEAVY = "heavy"  # may take seconds or hundreds of megabytes, so it runs in its own process


class BusyError(Exception):
    def __init__(self) -> None:
        super().__init__("This tenant has too many requests under way.")


@dataclass
class Visit:
    """What the web server knows of a request, and offers it."""

    answer_apart: Callable[[HttpRequest], HttpResponseBase]
    gone: threading.Event = field(default_factory=threading.Event)  # the client has hung up
    until_sent: ExitStack = field(default_factory=ExitStack)  # closed after the answer's last byte


class Caller(NamedTuple):
    tenant_id: UUID
    approved: bool


class Gate:
    """Lets in a few of each tenant. Where there are more than fit, tenants go round.

    Any visitor can make several tenants, so those that are not approved have a joint limit too.
    """

    def __init__(
        self, *, each: int, unapproved: int, in_all: float = math.inf, waiting: int = 200
    ) -> None:
        self._each, self._unapproved, self._in_all = each, unapproved, in_all
        self._most_waiting = waiting
        self._lock = threading.Lock()
        self._inside: list[Caller] = []
        self._queues: dict[Caller, deque[threading.Event]] = {}

    @contextmanager
    def entered(self, caller: Caller, gives_up: Callable[[], bool]) -> Iterator[None]:
        admitted = threading.Event()
        with self._lock:
            if len(self._queues.get(caller, ())) >= self._most_waiting:
                raise BusyError
            self._queues.setdefault(caller, deque()).append(admitted)
            self._admit_one()
        try:
            if not admitted.is_set():
                close_old_connections()
            while not admitted.wait(LOOK_UP_S):
                if gives_up():
                    raise BusyError
            yield
        finally:
            with self._lock:
                self._leave(caller, admitted)

    def _leave(self, caller: Caller, admitted: threading.Event) -> None:
        if admitted.is_set():
            self._inside.remove(caller)
        else:
            self._queues[caller].remove(admitted)
        if queue := self._queues.pop(caller, None):
            self._queues[caller] = queue  # behind the other tenants
        self._admit_one()

    def _admit_one(self) -> None:
        if caller := next(filter(self._has_room, self._queues), None):
            self._inside.append(caller)
            self._queues[caller].popleft().set()
            if not self._queues[caller]:
                del self._queues[caller]

    def _has_room(self, caller: Caller) -> bool:
        if len(self._inside) >= self._in_all or self._inside.count(caller) >= self._each:
            return False
        return caller.approved or sum(not c.approved for c in self._inside) < self._unapproved


# An answer takes up memory or a temporary file until the client has read it, however slowly.
_small_answers = Gate(each=64, unapproved=128)
_large_answers = Gate(each=4, unapproved=16, waiting=50)
_processes = settings.MOBIUS_HEAVY_PROCESSES
_GATES = {  # one to hold until the answer is sent, and one to hold while it is made
    Weight.LIGHT: (_small_answers, Gate(each=3, unapproved=6)),
    Weight.WRITE: (_small_answers, Gate(each=1, unapproved=2)),
    Weight.HEAVY: (
        _large_answers,
        Gate(each=1, unapproved=max(_processes - 1, 1), in_all=_processes),
    ),
}


def in_turn(
    request: HttpRequest,
    tenant: Tenant,
    weigh: Callable[[], Weight],
    view: Callable[[], HttpResponseBase],
) -> HttpResponseBase:
    """The view's answer, once it is the tenant's turn. Raises `BusyError` if none comes."""
    visit: Visit | None = getattr(request, "scope", {}).get(VISIT)
    if visit is None:  # it has had its turn, or no web server brought it
        return view()
    caller, deadline = Caller(tenant.pk, tenant.approved), time.monotonic() + PATIENCE_S

    def gives_up() -> bool:
        return visit.gone.is_set() or time.monotonic() > deadline

    with _GATES[Weight.LIGHT][1].entered(caller, gives_up):  # weighing may take a query
        weight = weigh()
    while_open, while_working = _GATES[weight]
    visit.until_sent.enter_context(while_open.entered(caller, gives_up))
    with while_working.entered(caller, gives_up):
        if weight is Weight.HEAVY:
            close_old_connections()
            return visit.answer_apart(request)
        try:
            return view()
        finally:
            close_old_connections()


def weight_of_reading(rows: QuerySet[Any]) -> Weight:
    """For rows that have a `size`. It looks at no more of them than it has to."""
    first = rows.order_by().values("size")[:LIGHT_ROWS]
    found = first.aggregate(count=Count("size"), total=Sum("size", default=0))
    is_light = found["count"] < LIGHT_ROWS and found["total"] <= LIGHT_ANSWER_BYTES
    return Weight.LIGHT if is_light else Weight.HEAVY


def was_sent_apart(request: HttpRequest) -> bool:
    """Then the web server has already counted it against its rate limit."""
    return SENT_APART in getattr(request, "scope", {})


def has_large_body(request: HttpRequest) -> bool:
    if "Transfer-Encoding" in request.headers:  # its size is not told beforehand
        return True
    return int(request.headers.get("Content-Length") or 0) > LIGHT_BODY_BYTES
