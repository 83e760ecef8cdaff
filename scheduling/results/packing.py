"""A zip of results is made in two steps, so that a slow reader costs no database connection.

`write_list` reads the database and writes a packing list to a temporary file. `stream` turns that
list into the zip, and needs only the stored files. In the list each member has a line of JSON,
which either names a stored file, or is followed by the member's text.
"""

import json
import os
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, tzinfo
from typing import IO, Any
from uuid import UUID

from django.core.files.storage import default_storage
from django.db.models import QuerySet

from mobius_core import clock
from mobius_core.bulk import in_parts
from scheduling.models import ResultFile, Task
from scheduling.results.layout import ZipLayout
from scheduling.results.names import Paths
from scheduling.results.zip_stream import Member, zipped
from scheduling.tasks import exports
from scheduling.tasks.records import Record, records
from scheduling.uploads.labels import label

TABLE, MISSING = "results.csv", "missing-files.txt"


def write_list(tasks: QuerySet[Task], layout: ZipLayout, zone: tzinfo, into: IO[bytes]) -> None:
    """A zip's times name no zone, so they are given in `zone`."""
    packer = _Packer(layout, zone, into)
    packer.add_text(TABLE, exports.as_csv(tasks, packer.rows(tasks), ["name"]))
    for path, pieces in layout.other_files(packer.placed).items():
        packer.add_text(path, pieces)


class _Packer:
    def __init__(self, layout: ZipLayout, zone: tzinfo, into: IO[bytes]) -> None:
        self.layout, self.zone, self.into = layout, zone, into
        self.paths = Paths()
        self.placed: dict[UUID, str] = {}

    def rows(self, tasks: QuerySet[Task]) -> Iterator[Record]:
        """Lists each task's files as its row goes by, so that the table names just those."""
        for part in in_parts(tasks):
            read, files = records(part), defaultdict(list)
            stored = ResultFile.across_tenants.filter(
                task__in=[r["id"] for r in read if r["files"]]
            )
            for file in stored.order_by("name", "pk"):
                files[file.task_id].append(file)
            for task in read:
                paths = [self._add_file(task, file) for file in files[task["id"]]]
                name = label(task["key"], task["properties"])
                yield task | {"cells": {"name": name, "files": paths}}

    def add_text(self, path: str, pieces: Iterable[str]) -> None:
        with tempfile.TemporaryFile() as text:
            text.writelines(piece.encode() for piece in pieces)
            self._add(path, clock.now(), size=text.tell())
            text.seek(0)
            shutil.copyfileobj(text, self.into)

    def _add_file(self, task: Record, file: ResultFile) -> str:
        path = self.placed[file.pk] = self.paths.claim(self.layout.path(task, file))
        time = datetime.fromisoformat(task["ended_at"] or task["created_at"])
        self._add(path, time, stored=file.content.name)
        return path

    def _add(self, path: str, time: datetime, **source: Any) -> None:
        line = {"path": path, "time": time.astimezone(self.zone).timetuple()[:6], **source}
        self.into.write(json.dumps(line).encode() + b"\n")


def stream(packing_list: IO[bytes]) -> Iterator[bytes]:
    return zipped(_members(packing_list))


def _members(packing_list: IO[bytes]) -> Iterator[Member]:
    with packing_list, tempfile.TemporaryFile() as missing:
        for line in map(json.loads, iter(packing_list.readline, b"")):
            path, time = line["path"], line["time"]
            if "stored" not in line:
                yield Member(path, time, packing_list, line["size"])
                continue
            try:
                content = default_storage.open(line["stored"])
            except FileNotFoundError:  # retention may erase it meanwhile
                missing.write(f"{path}\n".encode())
                continue
            with content:
                yield _whole(path, time, content)
        if missing.tell():
            yield _whole(MISSING, time, missing)


def _whole(path: str, time: tuple[int, ...], content: IO[bytes]) -> Member:
    size = content.seek(0, os.SEEK_END)
    content.seek(0)
    return Member(path, time, content, size)
