"""Writing many tasks at once. `revision` says under which locks."""

import json
import struct
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from django.db import connection

from mobius_core import clock
from scheduling.models import Task
from scheduling.tasks.features import Spec

MANY = 1000


class Edit(NamedTuple):
    task_id: int
    spec: Spec
    replan: bool
    size: int  # of the task before or after, whichever is larger
    growth: int


_COPY = """
COPY scheduling_task (app_id, job_id, created_at, status, key, priority, properties, location,
                      dropoff, service_s, earliest, deadline, sensors, altitude_m, load_kg,
                      dropoff_deadline, "end", photo_spacing_m, camera) FROM STDIN
"""

# Each row looks up its own new values, without a join: see `mobius_core.bulk.id_in`.
_UPDATE = """
UPDATE scheduling_task AS task
SET (priority, properties, service_s, earliest, deadline, sensors, altitude_m, load_kg,
     dropoff_deadline, photo_spacing_m, camera, location, dropoff, "end", status, reason, eta) = (
    SELECT priority, properties, service_s, earliest, deadline, sensors, altitude_m, load_kg,
        dropoff_deadline, photo_spacing_m, camera, ST_SetSRID(ST_MakePoint(lon, lat), 4326),
        ST_SetSRID(ST_MakePoint(dropoff_lon, dropoff_lat), 4326),
        ST_SetSRID(ST_MakePoint(end_lon, end_lat), 4326),
        CASE WHEN replan THEN 'pending' ELSE task.status END,
        CASE WHEN replan THEN '' ELSE task.reason END,
        CASE WHEN replan THEN NULL ELSE task.eta END
    FROM jsonb_to_record(%s::jsonb -> task.id::text) AS new(
        replan boolean, priority float8, properties jsonb, lon float8, lat float8,
        dropoff_lon float8, dropoff_lat float8, service_s float8, earliest timestamptz,
        deadline timestamptz, sensors text[], altitude_m float8, load_kg float8,
        dropoff_deadline timestamptz, end_lon float8, end_lat float8, photo_spacing_m float8,
        camera jsonb))
WHERE id = ANY(%s::bigint[]) AND status IN ('pending', 'scheduled')
"""

_SAVE_OUTLOOKS = """
UPDATE scheduling_task AS task SET (status, eta, reason) = (
    SELECT * FROM jsonb_to_record(%s::jsonb -> task.id::text)
        AS new(status text, eta timestamptz, reason text))
WHERE id = ANY(%s::bigint[])
"""

_as_json = json.JSONEncoder(ensure_ascii=False, default=datetime.isoformat).encode


def insert(app_id: UUID, specs: Sequence[Spec], job_id: int | None = None) -> None:
    if not specs:
        return
    shared = (str(app_id), job_id, clock.now().isoformat(), "pending")
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(_COPY) as copy:
        for spec in specs:
            copy.write_row(
                (
                    *shared,
                    spec.key,
                    spec.priority,
                    _as_json(spec.properties),
                    _point(spec.lon, spec.lat),
                    _point(spec.dropoff_lon, spec.dropoff_lat),
                    spec.service_s,
                    spec.earliest,
                    spec.deadline,
                    spec.sensors or "{}",
                    spec.altitude_m,
                    spec.load_kg,
                    spec.dropoff_deadline,
                    _point(spec.end_lon, spec.end_lat),
                    spec.photo_spacing_m,
                    spec.camera and _as_json(spec.camera),
                )
            )
    if len(specs) > MANY:
        connection.check_constraints()  # or the commit would, row by row, under the app's lock


def as_document(edits: Sequence[Edit]) -> str:
    return _as_json({edit.task_id: edit.spec._asdict() | {"replan": edit.replan} for edit in edits})


def update(task_ids: Sequence[int], document: str) -> None:
    """Gives these tasks the values that the document has for them, unless they have begun."""
    with connection.cursor() as cursor:
        cursor.execute(_UPDATE, [document, list(task_ids)])


def save_outlooks(tasks: Sequence[Task]) -> None:
    """Their status, ETA and reason. The ORM's `bulk_update` takes a millisecond for each task."""
    rows = {t.pk: {"status": t.status, "eta": t.eta, "reason": t.reason} for t in tasks}
    if rows:
        with connection.cursor() as cursor:
            cursor.execute(_SAVE_OUTLOOKS, [_as_json(rows), list(rows)])


def _point(lon: float | None, lat: float | None) -> str | None:
    """As hexadecimal EWKB, which loses no digit."""
    return None if lon is None else struct.pack("<BIIdd", 1, 0x20000001, 4326, lon, lat).hex()
