"""Django, for the processes that `apart` starts. Their fork server imports this, once."""

import gc
import logging
import os
import tempfile
from importlib import import_module
from typing import IO, Any

import django
from django.conf import settings
from django.core.handlers.asgi import ASGIRequest
from django.core.handlers.base import BaseHandler
from django.db import connections
from django.http import FileResponse, HttpResponseBase

NICENESS = 5  # drones' reports and light requests come first

os.environ["MOBIUS_DATABASE_POOL"] = "0"
django.setup()
for _module in (settings.ROOT_URLCONF, "mobius_platform.web.apart", "uvicorn"):
    import_module(_module)
logging.getLogger("mobius_platform.monitoring.requests").disabled = True  # the web server's job
_handler = BaseHandler()
_handler.load_middleware()
gc.freeze()  # or the collector would make each process copy the pages that they share


def respond(scope: dict[str, Any], body: IO[bytes]) -> tuple[HttpResponseBase, IO[bytes]]:
    """The response, and a file with its content."""
    os.nice(NICENESS)
    request = ASGIRequest(scope, body)
    try:
        response: Any = _handler.get_response(request)
        if isinstance(response, FileResponse) and response.file_to_stream:
            return response, response.file_to_stream
        content = tempfile.TemporaryFile()  # noqa: SIM115
        content.writelines(response)
        return response, content
    finally:
        request.close()  # removes its uploaded files
        connections.close_all()
