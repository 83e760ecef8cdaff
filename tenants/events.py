"""Each app's event log."""

import logging
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import partial
from typing import Any
from uuid import UUID

from asgiref.sync import async_to_sync
from channels.layers import get_channel_layer
from django.db import transaction
from django.db.models import Max

from tenants import clock
from tenants.models import App, Event

logger = logging.getLogger(__name__)

NewEvent = tuple[str, dict[str, Any]]  # type, data


def lock_apps(app_ids: Iterable[UUID]) -> None:
    """Take the lock under which an app's tasks and log change, until the transaction ends.

    Only a holder of the region's lock may take several, and it takes the region's first.
    """
    apps = App.across_tenants.filter(pk__in=set(app_ids)).order_by("pk")
    list(apps.select_for_update(no_key=True).values_list("pk"))


def last_seq(app_id: UUID) -> int:
    return Event.across_tenants.filter(app_id=app_id).aggregate(seq=Max("seq"))["seq"] or 0


def append(app_id: UUID, events: Iterable[NewEvent]) -> range:
    """Log `events` in the caller's transaction; returns their sequence numbers."""
    # A database sequence would leave gaps, and is not in commit order. The lock gives both.
    lock_apps([app_id])
    first, time = last_seq(app_id) + 1, clock.now()
    rows = [
        Event(app_id=app_id, seq=seq, type=kind, time=time, data=data)
        for seq, (kind, data) in enumerate(events, first)
    ]
    if rows:
        Event.across_tenants.bulk_create(rows, batch_size=2000)
        transaction.on_commit(partial(wake, app_id))
    return range(first, first + len(rows))


def group_name(app_id: UUID) -> str:
    return f"app.{app_id}"


def wake(app_id: UUID) -> None:
    """Tell the app's sockets to read the log. They also read it on a timer, so this may fail."""
    try:
        message = {"type": "log.grew", "app": str(app_id)}
        async_to_sync(get_channel_layer().group_send)(group_name(app_id), message)
    except Exception as error:
        logger.warning("Could not wake the sockets of app %s: %s", app_id, error)


def wire_time(time: datetime) -> str:
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")
