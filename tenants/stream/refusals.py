from typing import Any


class Refusal(Exception):
    """An error in the HTTP API's shape, with the status that it would have there."""

    def __init__(self, status: int, code: str, message: str, **more: Any) -> None:
        super().__init__(message)
        self.status = status
        self.error = {"code": code, "message": message, **more}

    def frame(self, ref: object = None) -> dict[str, Any]:
        return {"type": "error", "ref": ref, "status": self.status, "error": self.error}


def access_ended() -> Refusal:
    message = "The key was revoked, or the login no longer gives access to this app."
    return Refusal(401, "access_ended", message)


def unavailable() -> Refusal:
    return Refusal(503, "unavailable", "The database is away. Try again shortly.", retry_after_s=5)
