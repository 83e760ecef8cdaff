from datetime import timedelta

import pytest
from django.utils import timezone

from tests.support.mail_server import mail_server  # noqa: F401


@pytest.fixture
def later(monkeypatch):
    """Moves real time on, as Django tells it."""

    def move(**span):
        now = timezone.now
        monkeypatch.setattr(timezone, "now", lambda: now() + timedelta(**span))

    return move
