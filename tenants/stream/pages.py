"""Reads logs a page at a time, as frames that are ready to send."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple
from uuid import UUID

from django.db import connection

from tenants.events import wire_time

PAGE_EVENTS = 200
PAGE_BYTES = 256 * 1024  # a page ends with the event that passes this

_NEXT_PAGES = """
    SELECT cursor.app, page.seq, page.type, page.time, page.data::text, page.bytes
    FROM unnest(%s::uuid[], %s::bigint[]) AS cursor (app, after), LATERAL (
        SELECT *, sum(size) OVER (ORDER BY seq) AS bytes
        FROM (
            SELECT seq, type, time, data, size FROM tenants_event
            WHERE app_id = cursor.app AND seq > cursor.after ORDER BY seq LIMIT %s
        ) AS events
    ) AS page
    WHERE page.bytes - page.size < %s
    ORDER BY page.seq
"""


class Frame(NamedTuple):
    seq: int
    text: str


@dataclass
class Page:
    frames: list[Frame] = field(default_factory=list)
    full: bool = False


def read_pages(cursors: Mapping[UUID, int]) -> dict[UUID, Page]:
    """For each app, the events that follow its cursor. One query serves them all."""
    pages = {app_id: Page() for app_id in cursors}
    with connection.cursor() as query:
        query.execute(_NEXT_PAGES, [list(cursors), list(cursors.values()), PAGE_EVENTS, PAGE_BYTES])
        for app_id, seq, kind, time, data, size in query.fetchall():
            head = f'"seq": {seq}, "type": {json.dumps(kind)}, "time": "{wire_time(time)}"'
            page = pages[app_id]
            page.frames.append(Frame(seq, f'{{{head}, "data": {data}}}'))
            page.full = len(page.frames) == PAGE_EVENTS or size >= PAGE_BYTES
    return pages
