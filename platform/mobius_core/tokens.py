"""Secrets that are shown once and stored hashed."""

import hashlib
import secrets
from typing import NamedTuple

PREFIX_LENGTH = 12


class Token(NamedTuple):
    secret: str
    prefix: str  # enough to recognise it in a list
    digest: str


def new_token(kind: str) -> Token:
    secret = f"{kind}_{secrets.token_urlsafe(32)}"
    return Token(secret, secret[:PREFIX_LENGTH], digest_of(secret))


def digest_of(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
