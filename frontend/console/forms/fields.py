"""Fields that the map fills in, and that can be typed as well."""

import json
import re
from datetime import datetime
from typing import Any

from django import forms
from django.contrib.gis.geos import Point, Polygon
from django.core.exceptions import ValidationError

from fleet.shapes import checked_point, checked_polygon
from frontend.forms.times import TO_THE_MINUTE, LocalTimeField
from mobius_core import local_time
from scheduling.uploads import UploadError
from scheduling.uploads.zone_heights import Height, typed_height

MAX_TEXT = 1_000_000
NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
PAIR = re.compile(rf"({NUMBER})(?:\s*[,;]\s*|\s+)({NUMBER})")


class PlaceField(forms.Field):
    def prepare_value(self, value: Any) -> Any:
        return f"{value.x}, {value.y}" if isinstance(value, Point) else value

    def to_python(self, value: Any) -> Point | None:
        text = (value or "").strip()
        return checked_point(_pair(text, "The place")) if text else None


class AreaField(forms.Field):
    """A corner on each line and an empty line before each hole, or a GeoJSON polygon."""

    widget = forms.Textarea(attrs={"rows": 5, "spellcheck": "false", "wrap": "off"})

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, Polygon):
            return value
        rings: Any = value.coords
        return "\n\n".join("\n".join(f"{x}, {y}" for x, y in ring[:-1]) for ring in rings)

    def to_python(self, value: Any) -> Polygon | None:
        text = (value or "").strip().lstrip("\ufeff")
        if len(text) > MAX_TEXT:
            raise ValidationError(f"An area can have at most {MAX_TEXT:,} characters.")
        if not text:
            return None
        return checked_polygon(_geojson_rings(text) if text[0] == "{" else _typed_rings(text))


class HeightField(forms.Field):
    """With its unit and what it counts from, as on a chart."""

    def to_python(self, value: Any) -> Height | None:
        try:
            return typed_height(value) if (value or "").strip() else None
        except UploadError:
            raise ValidationError(
                "Give a unit and what it counts from: 150 m above ground, 2500 ft AMSL or FL 65."
            ) from None


class TimeZoneField(forms.ChoiceField):
    def __init__(self) -> None:
        super().__init__(
            choices=lambda: [(name, name.replace("_", " ")) for name in local_time.zone_names()],
            initial="UTC",
            required=False,
            help_text="Pages show and take times in it, the tenants' too.",
        )

    def clean(self, value: Any) -> str:
        return str(super().clean(value) or self.initial)

    def has_changed(self, initial: Any, data: Any) -> bool:
        return bool(data) and super().has_changed(initial, data)


class MinuteField(LocalTimeField):
    widget = TO_THE_MINUTE

    def prepare_value(self, value: Any) -> Any:
        value = super().prepare_value(value)
        return f"{value:%Y-%m-%dT%H:%M}" if isinstance(value, datetime) else value


class WordsField(forms.CharField):
    """Words between commas, each once."""

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        words = sorted({word.strip() for word in str(super().to_python(value)).split(",")})
        return [word for word in words if word]

    def run_validators(self, value: Any) -> None:
        super().run_validators(", ".join(value))


def _pair(text: str, name: str) -> list[float]:
    numbers = PAIR.fullmatch(text.replace("\u2212", "-")) if len(text) < 100 else None
    if numbers is None:
        raise ValidationError(f"{name} must be a longitude and a latitude, like -71.11, 42.35.")
    return [float(number) for number in numbers.groups()]


def _typed_rings(text: str) -> list[list[list[float]]]:
    rings: list[list[list[float]]] = [[]]
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip():
            rings[-1].append(_pair(line.strip(), f"Line {number}"))
        elif rings[-1]:
            rings.append([])
    return rings


def _geojson_rings(text: str) -> Any:
    try:
        shape = json.loads(text)
    except json.JSONDecodeError as error:
        raise ValidationError(f"Line {error.lineno} is not valid JSON: {error.msg}.") from None
    except (RecursionError, ValueError):
        raise ValidationError("This JSON is too deeply nested, or a number too long.") from None
    if "crs" in shape and not re.search("CRS84|4326", str(shape["crs"])):
        raise ValidationError("This GeoJSON names another `crs`. Save it in WGS 84.")
    while True:
        match shape:
            case {"features": [inner]} | {"geometry": inner}:
                shape = inner
            case {"type": "Polygon", "coordinates": rings}:
                return rings
            case {"type": "MultiPolygon", "coordinates": [rings]}:
                return rings
            case _:
                raise ValidationError("The GeoJSON must hold exactly one polygon.")
