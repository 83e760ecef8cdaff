"""What is posted to a webhook, and how it is signed."""

import base64
import hashlib
import hmac
import json
import secrets
import time
from dataclasses import dataclass, field
from typing import Any

from mobius_core import clock
from tenants.events import wire_event, wire_time
from tenants.models import Event, Webhook

TEST, MISSED = "webhook.test", "webhook.events_missed"
SECRET_PREFIX = "whsec_"


@dataclass(frozen=True)
class Message:
    id: str  # the same in every attempt
    url: str
    content: dict[str, Any]
    reaches: int | None  # the webhook's cursor once it is delivered; none for a test
    secrets: list[str] = field(repr=False)

    def signed(self) -> tuple[dict[str, str], bytes]:
        """Headers and body. Receivers compare the time with their own, so it is the real one."""
        body, now = json.dumps(self.content).encode(), str(int(time.time()))
        signed = f"{self.id}.{now}.".encode() + body
        headers = {
            "webhook-id": self.id,
            "webhook-timestamp": now,
            "webhook-signature": " ".join(_signature(secret, signed) for secret in self.secrets),
        }
        return headers, body


def new_secret() -> str:
    return SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def of_event(webhook: Webhook, event: Event) -> Message:
    # After a restore from a backup, other events get the same seq.
    return _message(webhook, wire_event(event), event.seq, identity=(event.seq, event.time))


def of_gap(webhook: Webhook, first_kept: int) -> Message:
    gap = {"first_seq": webhook.cursor + 1, "last_seq": first_kept - 1}
    return _message(webhook, _own(MISSED, gap), first_kept - 1, identity=(MISSED, *gap.values()))


def of_test(webhook: Webhook) -> Message:
    return _message(webhook, _own(TEST, {}), None, identity=(webhook.test_id,))


def _own(kind: str, data: dict[str, Any]) -> dict[str, Any]:
    """Shaped like an event, though it is in no log."""
    return {"seq": None, "type": kind, "time": wire_time(clock.now()), "data": data}


def _message(
    webhook: Webhook, event: dict[str, Any], reaches: int | None, identity: tuple[object, ...]
) -> Message:
    digest = hashlib.sha256(" ".join(map(str, (webhook.pk, *identity))).encode()).hexdigest()
    content = event | {"timestamp": event["time"], "app": str(webhook.app_id)}
    signing = [webhook.secret, webhook.old_secret] if webhook.old_secret_signs else [webhook.secret]
    return Message(f"msg_{digest[:32]}", webhook.url, content, reaches, signing)


def _signature(secret: str, signed: bytes) -> str:
    key = base64.b64decode(secret.removeprefix(SECRET_PREFIX))
    return "v1," + base64.b64encode(hmac.digest(key, signed, "sha256")).decode()
