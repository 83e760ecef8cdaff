"""Who may call the drone routes, and how often."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.request import Request

from fleet.drivers.http.keys import find_drone
from fleet.models import Drone
from tenants.api.authentication import BearerAuthentication
from tenants.api.throttle import MinuteThrottle


def drone_of(request: Request) -> Drone:
    assert isinstance(request.auth, Drone)
    return request.auth


class DroneKeyAuthentication(BearerAuthentication):
    refusal = "This is not the key of a drone on the HTTP driver."

    def find(self, secret: str) -> Drone | None:
        return find_drone(secret)


class DroneKeyScheme(OpenApiAuthenticationExtension):
    target_class = DroneKeyAuthentication
    name = "droneKey"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "A drone's own key."}


class DroneThrottle(MinuteThrottle):
    per_minute = 1200

    def allowance(self, request: Request) -> tuple[str, int]:
        return f"drone:{drone_of(request).pk}", self.per_minute
