"""The route to which a weather station posts."""

from datetime import datetime, timedelta
from typing import Any

from django.urls import path
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.models import Region
from fleet.models.weather import FARTHEST_SIGHT_M, HEAVIEST_RAIN_MM_H, STRONGEST_WIND_MPS
from fleet.weather import reports, station
from fleet.weather.periods import MEASURES
from mobius_core import clock
from mobius_core.api.forms import Number, refuse_strays, validated
from tenants.api.authentication import BearerAuthentication
from tenants.api.throttle import MinuteThrottle

CLOCKS_DIFFER = timedelta(minutes=2)
OLDEST_READING = timedelta(minutes=10)


def _measure(most: float, help_text: str) -> Number:
    return Number(min_value=0, max_value=most, default=None, allow_null=True, help_text=help_text)


class _ZonedTime(serializers.DateTimeField):
    def enforce_timezone(self, value: datetime) -> datetime:
        if value.tzinfo is None:
            raise ValidationError("Give the time with its zone, as in 2026-06-01T09:00:00Z.")
        return super().enforce_timezone(value)


class WeatherReading(serializers.Serializer[Any]):
    wind_mps = _measure(STRONGEST_WIND_MPS, "The mean of a few minutes.")
    wind_from_deg = _measure(360, "0 is from the north, 270 from the west.")
    wind_height_m = Number(min_value=1, max_value=1000, default=10, help_text="Above the ground.")
    gust_mps = _measure(STRONGEST_WIND_MPS, "The strongest since the last reading.")
    rain_mm_h = _measure(HEAVIEST_RAIN_MM_H, "The rate, not a total.")
    visibility_m = _measure(FARTHEST_SIGHT_M, "Horizontal.")
    measured_at = _ZonedTime(default=None, allow_null=True, help_text="By default, now.")

    def validate_measured_at(self, time: datetime | None) -> datetime:
        now = clock.now()
        if time and not now - OLDEST_READING <= time <= now + CLOCKS_DIFFER:
            raise ValidationError(
                f"Must be within the last {OLDEST_READING.seconds // 60} minutes. "
                f"The platform's clock says {now.isoformat(timespec='seconds')}."
            )
        return min(time or now, now)

    def validate(self, reading: dict[str, Any]) -> dict[str, Any]:
        # A misspelt gust must not pass for a reading without one.
        refuse_strays(self.initial_data, self.fields, f"A reading has {', '.join(self.fields)}.")
        if all(reading[measure] is None for measure in MEASURES):
            raise ValidationError(f"Give at least one of {', '.join(MEASURES)}.")
        return reading


class ReadingReceipt(serializers.Serializer[Any]):
    now = serializers.DateTimeField(help_text="The platform's clock.")
    counts_until = serializers.DateTimeField(help_text="Post another well before then.")


class StationKeyAuthentication(BearerAuthentication):
    refusal = "This is not the key of a weather station."

    def find(self, secret: str) -> Region | None:
        return station.find_region(secret)


class StationKeyScheme(OpenApiAuthenticationExtension):
    target_class = StationKeyAuthentication
    name = "stationKey"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "A weather station's key."}


class StationThrottle(MinuteThrottle):
    per_minute = 20

    def allowance(self, request: Request) -> tuple[str, int]:
        return f"station:{_region_of(request).pk}", self.per_minute


class ReadingsView(APIView):
    authentication_classes = [StationKeyAuthentication]
    permission_classes = []  # authentication lets no one else in
    throttle_classes = [StationThrottle]

    @extend_schema(
        operation_id="station_reading",
        tags=["station"],
        request=WeatherReading,
        responses={201: ReadingReceipt},
    )
    def post(self, request: Request) -> Response:
        """What the station measures. Post one every minute or so, and leave out what it cannot."""
        reading = reports.store_reading(
            _region_of(request), **validated(WeatherReading, request.data)
        )
        receipt = {"now": clock.now(), "counts_until": reading.ends_at}
        return Response(ReadingReceipt(receipt).data, status=201)


def _region_of(request: Request) -> Region:
    assert isinstance(request.auth, Region)
    return request.auth


app_name = "station"
urlpatterns = [path("readings/", ReadingsView.as_view(), name="readings")]
