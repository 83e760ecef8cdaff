from typing import Any

from django.contrib.auth.models import AnonymousUser
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request


class BearerAuthentication(BaseAuthentication):
    """Puts what the secret belongs to in `request.auth`."""

    refusal: str

    def find(self, secret: str) -> Any:
        raise NotImplementedError

    def authenticate(self, request: Request) -> tuple[AnonymousUser, Any] | None:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise AuthenticationFailed("Send the key in the header Authorization: Bearer KEY.")
        if (found := self.find(secret.strip())) is None:
            raise AuthenticationFailed(self.refusal)
        return AnonymousUser(), found

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"
