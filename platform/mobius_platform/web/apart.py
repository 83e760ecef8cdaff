"""Answers a heavy request in a process of its own, which ends with it.

In the web server's own process, parsing a large file would stall every other thread, and the
memory would never be given back. The request's body and the answer's travel as temporary files.
"""

import multiprocessing
import os
import shutil
import tempfile
import threading
from http.cookies import SimpleCookie
from multiprocessing.connection import Connection, wait
from multiprocessing.reduction import recv_handle, send_handle
from typing import IO, Any, NamedTuple

from django.core.handlers.asgi import ASGIRequest
from django.http import HttpRequest, HttpResponseBase

from scheduling.downloads import Download
from tenants.turns import SENT_APART, VISIT

# Forking the web server would copy its threads' locks. A fork server has loaded all, and has none.
_processes = multiprocessing.get_context("forkserver")
_processes.set_forkserver_preload(["mobius_platform.web.apart_handler"])
_bookkeeping = threading.Lock()  # starting a process also polls all the others


class Head(NamedTuple):
    status: int
    headers: dict[str, str]
    cookies: SimpleCookie


def answer_apart(request: HttpRequest) -> HttpResponseBase:
    assert isinstance(request, ASGIRequest)
    scope = {name: value for name, value in request.scope.items() if name != VISIT}
    ours, theirs = _processes.Pipe()
    process = _processes.Process(target=_answer, args=(theirs,), daemon=True)
    with ours:
        with theirs, _bookkeeping:
            process.start()
        try:
            with _body_of(request) as body:
                _send(ours, scope | {SENT_APART: True}, body)
            head, content = _receive(ours)
        except (EOFError, ConnectionError) as error:
            raise RuntimeError("A request's process died, perhaps for lack of memory.") from error
        finally:
            ours.close()
            wait([process.sentinel])  # its memory is free before the next one starts
            with _bookkeeping:
                process.join()
                process.close()
    response = Download(content, status=head.status)
    response.cookies = head.cookies
    for name, value in head.headers.items():
        response[name] = value
    return response


def _answer(pipe: Connection) -> None:
    from mobius_platform.web.apart_handler import respond

    response, content = respond(*_receive(pipe))
    _send(pipe, Head(response.status_code, dict(response.items()), response.cookies), content)


def _body_of(request: HttpRequest) -> IO[bytes]:
    """From its start: the check for forged forms may have read it already."""
    body, stream = tempfile.TemporaryFile(), request._stream  # noqa: SIM115
    stream.seek(0)
    shutil.copyfileobj(stream, body)
    return body


def _send(pipe: Connection, value: object, file: IO[bytes]) -> None:
    descriptor = file.fileno()  # first, since it moves a spooled file to the disk
    file.flush()
    pipe.send(value)
    send_handle(pipe, descriptor, 0)


def _receive(pipe: Connection) -> tuple[Any, IO[bytes]]:
    value, file = pipe.recv(), os.fdopen(recv_handle(pipe), "rb")
    file.seek(0)
    return value, file
