"""Signed-in clients, and an authenticator app."""

import base64
import time

from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP
from django.test import Client


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


def code_for(secret, at=None):
    """From another implementation than the one that checks it."""
    return TOTP(base64.b32decode(secret), 6, SHA1(), 30).generate(at or time.time()).decode()
