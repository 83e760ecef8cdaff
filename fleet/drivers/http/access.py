"""Who may call the drone routes, and how often."""

from typing import Any

from django.contrib.auth.models import AnonymousUser
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, NotAuthenticated
from rest_framework.request import Request
from rest_framework.throttling import SimpleRateThrottle
from rest_framework.views import APIView

from fleet.drivers.http.keys import find_drone
from fleet.models import Drone


def drone_of(request: Request) -> Drone:
    assert isinstance(request.auth, Drone)
    return request.auth


class DroneKeyAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[AnonymousUser, Drone]:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise NotAuthenticated("Send the drone's key in the header Authorization: Bearer KEY.")
        drone = find_drone(secret.strip())
        if drone is None:
            raise AuthenticationFailed("This is not the key of a drone on the HTTP driver.")
        return AnonymousUser(), drone

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class DroneKeyScheme(OpenApiAuthenticationExtension):
    target_class = DroneKeyAuthentication
    name = "droneKey"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "A drone's own key."}


class DroneThrottle(SimpleRateThrottle):
    rate = "1200/min"

    def get_cache_key(self, request: Request, view: APIView) -> str:
        return f"drone-rate:{drone_of(request).pk}"
