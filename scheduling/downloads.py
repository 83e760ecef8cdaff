"""Large answers, sent from a file so that they hold neither memory nor a database connection."""

import tempfile
from collections.abc import AsyncIterator, Iterable
from typing import Any

from asgiref.sync import sync_to_async
from django.db import close_old_connections
from django.db.models import QuerySet
from django.http import FileResponse
from django.utils.text import slugify

from scheduling.models import Task
from scheduling.tasks import exports
from tenants.models import App

IN_MEMORY_BYTES = 1_000_000


class Download(FileResponse):
    """Under ASGI, Django's own would read the whole file before sending any of it."""

    block_size = 256 * 1024

    async def __aiter__(self) -> AsyncIterator[bytes]:
        await sync_to_async(close_old_connections)()
        blocks = iter(self)
        while block := await sync_to_async(lambda: next(blocks, b""))():
            yield block


def spooled(pieces: Iterable[str], **options: Any) -> Download:
    file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115  (the response closes it)
    for piece in pieces:
        file.write(piece.encode())
    file.seek(0)
    return Download(file, **options)


def export_download(app: App, tasks: QuerySet[Task], kind: str) -> Download:
    return spooled(
        exports.export(tasks, kind),
        content_type=exports.CONTENT_TYPES[kind],
        as_attachment=True,
        filename=f"{slugify(app.name) or 'tasks'}.{kind}",
    )
