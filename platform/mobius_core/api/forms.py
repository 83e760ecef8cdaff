import math
from collections.abc import Iterable
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers


def validated(shape: type[serializers.Serializer[Any]], data: Any) -> dict[str, Any]:
    form = shape(data=data)
    form.is_valid(raise_exception=True)
    return dict(form.validated_data)


def refuse_strays(given: Iterable[str], known: Iterable[str], advice: str) -> None:
    """For a body in which a misspelt member must not be passed over."""
    if strays := set(given).difference(known):
        raise serializers.ValidationError({ascii(min(strays))[1:-1][:100]: f"Unknown. {advice}"})


class Number(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        number = super().to_internal_value(data)
        if isinstance(data, bool) or not math.isfinite(number):
            self.fail("invalid")
        return number


class Place(serializers.ListField):
    def __init__(self, **options: Any) -> None:
        options.setdefault("help_text", "Longitude, latitude")
        degrees = Number(min_value=-180, max_value=180)
        super().__init__(child=degrees, min_length=2, max_length=2, **options)


@extend_schema_field(OpenApiTypes.BINARY)
class Upload(serializers.FileField):
    """The schema would otherwise call it a URL."""
