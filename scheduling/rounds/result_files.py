"""A result's files are stored before any lock is taken: a bucket may need seconds for one."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import PurePosixPath
from typing import Any

from django.core.files import File
from django.db import Error

from scheduling.models import ResultFile


@contextmanager
def stored(files: Sequence["File[Any]"]) -> Iterator[list[ResultFile]]:
    """Gives their unsaved rows. The file of a row that is not saved meanwhile is deleted again."""
    rows: list[ResultFile] = []
    try:
        for file in files:
            rows.append(_store(file))
        yield rows
    finally:
        # In doubt a file stays: a stray one costs only space.
        with suppress(Error, OSError):
            for row in rows:
                if not ResultFile.across_tenants.filter(pk=row.pk).exists():
                    row.content.delete(save=False)


def _store(file: "File[Any]") -> ResultFile:
    row = ResultFile(
        name=PurePosixPath(file.name or "file").name[-200:],
        content_type=(getattr(file, "content_type", "") or "application/octet-stream")[:100],
        size=file.size,
    )
    row.content.save("result", File(file), save=False)
    return row
