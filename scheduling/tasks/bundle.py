"""All that an app has stored, as one ZIP file."""

import json
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from django.db.models import F, QuerySet, Value

from mobius_core.bulk import in_parts
from scheduling.jobs.progress import describe
from scheduling.models import Photo, ResultFile
from scheduling.tasks import exports
from tenants.events import wire_event
from tenants.models import App

JOB_BYTES = 100_000  # allowed for each, since a survey keeps its outline
PHOTO_BYTES = 300


def write_bundle(
    app: App, into: IO[bytes], more: Mapping[str, Iterable[str]] | None = None
) -> None:
    """`more` has further texts, by their files' names."""
    with ZipFile(into, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for kind in exports.CONTENT_TYPES:
            _write_text(archive, f"tasks.{kind}", exports.export(app.tasks.all(), kind))
        _write_text(archive, "jobs.jsonl", _job_lines(app))
        if (photos := Photo.across_tenants.filter(task__app=app)).exists():
            _write_text(archive, "photos.jsonl", _photo_lines(photos))
        _write_text(archive, "events.jsonl", _event_lines(app))
        for name, pieces in (more or {}).items():
            _write_text(archive, name, pieces)
        files = ResultFile.across_tenants.filter(task__app=app).order_by("task_id", "pk")
        missing = [file.pk for file in files if not _write_file(archive, file)]
        if missing:
            _write_text(archive, "missing-files.txt", (f"{file_id}\n" for file_id in missing))


def _write_text(archive: ZipFile, name: str, pieces: Iterable[str]) -> None:
    with archive.open(name, "w", force_zip64=True) as entry:
        for piece in pieces:
            entry.write(piece.encode())


def _job_lines(app: App) -> Iterator[str]:
    for part in in_parts(app.jobs.annotate(size=Value(JOB_BYTES))):
        jobs = list(part)
        for job, told in zip(jobs, describe(jobs), strict=True):
            yield json.dumps(told | {"survey": job.survey}) + "\n"


def _photo_lines(photos: QuerySet[Photo]) -> Iterator[str]:
    for part in in_parts(photos.annotate(size=Value(PHOTO_BYTES))):
        for photo in part.annotate(key=F("task__key")):
            whose = {"task": photo.task_id, "key": photo.key}
            yield json.dumps(whose | photo.to_wire()) + "\n"


def _event_lines(app: App) -> Iterator[str]:
    for part in in_parts(app.events.all()):
        yield from (json.dumps(wire_event(event)) + "\n" for event in part)


def _write_file(archive: ZipFile, file: ResultFile) -> bool:
    """Under the id that its address has in the tables. Photos are not worth compressing."""
    name = re.sub(r"[^\w.-]", "_", file.name).strip(".") or "file"  # a drone chose it
    try:
        content = file.content.storage.open(file.content.name or "")
    except FileNotFoundError:
        return False
    with content, archive.open(ZipInfo(f"files/{file.pk}/{name}"), "w") as entry:
        shutil.copyfileobj(content, entry)
    return True
