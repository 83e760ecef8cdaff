"""Answers what an app sends on its socket, by the same rules as the HTTP API."""

import asyncio
import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any
from uuid import UUID
from weakref import WeakValueDictionary

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import InterfaceError, OperationalError

from mobius_core import strict_json
from mobius_core.api.errors import STATUS_OF_CODE, describe
from mobius_core.problems import Problem
from scheduling.tasks import interest_map
from tenants.api import throttle
from tenants.models import App
from tenants.stream.admission import Admission
from tenants.stream.credentials import still_valid
from tenants.stream.refusals import Refusal, access_ended, unavailable
from tenants.stream.threads import Lane
from tenants.turns import RETRY_AFTER_S

logger = logging.getLogger(__name__)

MAX_REF_LENGTH = 200
FLOOD_PAUSE_S = 0.1
MAX_WAITING_BYTES = 32 * 1024 * 1024
PATCH_MEMBERS = ("features", "cancel", "seen")

_writes = Lane("write", 4)
_turns: WeakValueDictionary[UUID, asyncio.Lock] = WeakValueDictionary()
_waiting_bytes: Counter[UUID] = Counter()


async def answer(admission: Admission, content: str | bytes) -> dict[str, Any]:
    """However many apps and sockets a tenant has, it takes one thread at a time."""
    with _waiting_room(admission.tenant_id, len(content)):
        async with _turns.setdefault(admission.app_id, asyncio.Lock()):
            async with _turns.setdefault(admission.tenant_id, asyncio.Lock()):
                reply = await _writes.run(_reply, admission, content)
            if reply.get("status") == 429:
                await asyncio.sleep(FLOOD_PAUSE_S)  # even a refusal has to parse, to find its ref
            return reply


@contextmanager
def _waiting_room(tenant_id: UUID, size: int) -> Iterator[None]:
    """Its refusal closes the socket, since a message that was not parsed has no ref to answer."""
    if _waiting_bytes[tenant_id] + size > MAX_WAITING_BYTES:
        advice = "This tenant's sockets have sent more than can wait for its turn."
        raise Refusal(429, "rate_limited", advice, retry_after_s=RETRY_AFTER_S)
    _waiting_bytes[tenant_id] += size
    try:
        yield
    finally:
        _waiting_bytes[tenant_id] -= size


def _reply(admission: Admission, content: str | bytes) -> dict[str, Any]:
    ref = None
    try:
        wait_s = throttle.wait_s(f"app:{admission.app_id}", settings.MOBIUS_API_REQUESTS_PER_MINUTE)
        try:
            message = _parse(content)
            ref = message.pop("ref", None)
        finally:
            _check_rate(wait_s)  # also for a message that does not parse
        return {"type": "ack", "ref": ref, **asdict(_patch(admission, message))}
    except Refusal as refusal:
        return refusal.frame(ref)
    except ValidationError as error:
        body = describe(error)
        return Refusal(STATUS_OF_CODE.get(body["code"], 400), **body).frame(ref)
    except (OperationalError, InterfaceError) as error:
        logger.warning("Could not store a patch from a socket: %r", error)
        return unavailable().frame(ref)
    except Exception:
        logger.exception("A socket failed to answer")
        return Refusal(500, "server_error", "The server failed. Its log has the cause.").frame(ref)


def _parse(content: str | bytes) -> dict[str, Any]:
    message = strict_json.loads(content)
    if not isinstance(message, dict):
        raise Problem("A message must be a JSON object.")
    ref = message.get("ref")
    if not (ref is None or (type(ref) in (str, int) and len(str(ref)) <= MAX_REF_LENGTH)):
        advice = f"Must be text or a whole number, of at most {MAX_REF_LENGTH} characters."
        raise Problem(advice, field="ref")
    return message


def _check_rate(wait_s: int) -> None:
    if wait_s:
        advice = f"This app has made too many requests. Try again in {wait_s} s."
        raise Refusal(429, "rate_limited", advice, retry_after_s=wait_s)


def _patch(admission: Admission, message: dict[str, Any]) -> interest_map.MapChange:
    if message.pop("type", None) != "interest_map.patch":
        raise Problem("Must be interest_map.patch.", field="type")
    if strays := message.keys() - PATCH_MEMBERS:
        advice = "Unknown. A patch takes ref, features, cancel and seen."
        raise Problem(advice, field=min(strays)[:100])
    app = App.across_tenants.select_related("tenant", "region").filter(pk=admission.app_id).first()
    may_write = still_valid([admission.credential]).get(admission.credential)
    if app is None or may_write is None:
        raise access_ended()
    if not may_write:
        raise Refusal(403, "forbidden", "This key or login is read-only.")
    return interest_map.patch(app=app, **message)
