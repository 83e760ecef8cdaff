"""Each app's event log."""

import asyncio
import json
import logging
import os
import threading
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import cache, partial
from typing import Any
from uuid import UUID

from channels import DEFAULT_CHANNEL_LAYER
from channels.layers import channel_layers
from django.db import connection, transaction
from django.db.models import Max

from mobius_core import clock
from tenants.models import App, Event

logger = logging.getLogger(__name__)

WAKE_TIMEOUT_S = 1.0

NewEvent = tuple[str, dict[str, Any]]  # type, data

_LISTED = """
SELECT number, event ->> 0 AS type, event -> 1 AS data
FROM jsonb_array_elements(%(events)s::jsonb) WITH ORDINALITY AS listed(event, number)
"""
_INSERT = """
INSERT INTO tenants_event (app_id, seq, type, time, data)
SELECT %(app_id)s, %(last_seq)s + number, type, %(time)s, data FROM news
"""


def lock_apps(app_ids: Iterable[UUID]) -> None:
    """Take the lock under which an app's tasks and log change, until the transaction ends.

    Only a holder of the region's lock may take several, and it takes the region's first. Drones'
    reports wait for it, so do no more than a batch (see `mobius_core.bulk`) while you hold it.
    """
    apps = App.across_tenants.filter(pk__in=set(app_ids)).order_by("pk")
    list(apps.select_for_update(no_key=True).values_list("pk"))


def last_seq(app_id: UUID) -> int:
    return Event.across_tenants.filter(app_id=app_id).aggregate(seq=Max("seq"))["seq"] or 0


def append(app_id: UUID, events: Iterable[NewEvent]) -> range:
    """Log `events` in the caller's transaction; returns their sequence numbers."""
    lock_apps([app_id])
    return append_rows(app_id, _LISTED, {"events": json.dumps(list(events))})


def append_rows(app_id: UUID, query: str, values: dict[str, Any]) -> range:
    """Log the rows of an SQL statement: `number`, which counts from 1, `type` and `data`.

    Beside `values`, the statement may use `app_id`, `time` and `last_seq`. The caller holds the
    app's lock: a database sequence would leave gaps, and is not in commit order.
    """
    last = last_seq(app_id)
    with connection.cursor() as cursor:
        cursor.execute(
            f"WITH news AS ({query}) {_INSERT}",
            values | {"app_id": app_id, "time": clock.now(), "last_seq": last},
        )
        count = cursor.rowcount
    if count:
        transaction.on_commit(partial(wake, app_id))
    return range(last + 1, last + 1 + count)


def group_name(app_id: UUID) -> str:
    return f"app.{app_id}"


def wake(app_id: UUID) -> None:
    """Tell the app's sockets to read the log. They also read it on a timer, so this may fail."""
    try:
        message = {"type": "log.grew", "app": str(app_id)}
        sending = channel_layers[DEFAULT_CHANNEL_LAYER].group_send(group_name(app_id), message)
        bounded = asyncio.wait_for(sending, WAKE_TIMEOUT_S)
        asyncio.run_coroutine_threadsafe(bounded, _waking_loop(os.getpid())).result()
    except Exception as error:
        logger.warning("Could not wake the sockets of app %s: %r", app_id, error)


@cache
def _waking_loop(_process_id: int) -> asyncio.AbstractEventLoop:
    """The layer's connections belong to a loop: `async_to_sync` would connect for every message."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="wake-sockets", daemon=True).start()
    return loop


def wire_time(time: datetime) -> str:
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")


def wire_event(event: Event) -> dict[str, Any]:
    return {"seq": event.seq, "type": event.type, "time": wire_time(event.time), "data": event.data}
