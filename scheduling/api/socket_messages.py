"""Answers what an app sends on its socket."""

import json
from dataclasses import asdict
from typing import Any

from django.core.exceptions import ValidationError

from tenants.models import App
from tenants.stream.admission import Admission
from tenants.stream.credentials import still_valid
from tenants.stream.refusals import Refusal, access_ended
from tenants.stream.threads import Lane

_writes = Lane("write", 4)


async def answer(admission: Admission, content: str | bytes) -> dict[str, Any]:
    return await _writes.run(_answer, admission, content)


def _answer(admission: Admission, content: str | bytes) -> dict[str, Any]:
    from scheduling.tasks import interest_map

    try:
        message = json.loads(content)
    except (ValueError, RecursionError):
        return Refusal(400, "parse_error", "A message must be JSON.").frame()
    if not isinstance(message, dict) or message.get("type") != "interest_map.patch":
        return Refusal(400, "invalid", "type must be interest_map.patch.").frame()
    ref = message.get("ref")
    may_write = still_valid([admission.credential]).get(admission.credential)
    if may_write is None:
        raise access_ended()
    if not may_write:
        return Refusal(403, "permission_denied", "This key or login may only read.").frame(ref)
    try:
        counts = interest_map.patch(
            app=App.across_tenants.get(pk=admission.app_id),
            features=message.get("features", ()),
            cancel=message.get("cancel", ()),
            seen=message.get("seen"),
        )
    except ValidationError as error:
        return Refusal(400, "invalid", " ".join(error.messages)).frame(ref)
    return {"type": "ack", "ref": ref, **asdict(counts)}
