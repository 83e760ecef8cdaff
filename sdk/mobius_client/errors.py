import json
from typing import Any


class MobiusError(Exception):
    pass


class UnreachableError(MobiusError):
    """The platform did not answer in time. A write may or may not have been stored."""


class CursorError(MobiusError):
    """The log cannot be resumed from this place without missing or repeating events."""


class RefusedError(MobiusError):
    """The platform said no, and stored nothing. `error` is its whole explanation."""

    def __init__(self, status: int, error: dict[str, Any]) -> None:
        super().__init__(status, error)
        self.status, self.error = status, error
        self.code: str = error.get("code", "")

    def __str__(self) -> str:
        return f"{self.error.get('message', 'Refused')} (HTTP {self.status})"


def refusal(status: int, body: bytes) -> RefusedError:
    try:
        return RefusedError(status, dict(json.loads(body)["error"]))
    except (ValueError, KeyError, TypeError):
        return RefusedError(status, {"message": "Not an answer of the Mobius API. Check the URL."})
