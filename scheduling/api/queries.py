"""Query strings and forms."""

import re
from datetime import datetime
from typing import Any

from django.contrib.gis.geos import Polygon
from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from mobius_core import strict_json
from mobius_core.api.forms import Number, Upload
from scheduling.models import Task
from scheduling.tasks.search import matching
from scheduling.tasks.validation import MAX_KEY_LENGTH, MAX_SEQ, read_time
from scheduling.uploads.options import HEMISPHERES

MAX_PAGE = 1000


def _position(help_text: str, **options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=0, max_value=MAX_SEQ, help_text=help_text, **options)


class Time(serializers.DateTimeField):
    def to_internal_value(self, value: Any) -> datetime:
        try:
            # An offset's plus sign arrives as a space unless it was escaped.
            return read_time(re.sub(r"(?<=:\d\d) (?=\d\d:?\d\d$)|(?<=\d{3}) ", "+", value))
        except ValueError as error:
            raise ValidationError(str(error)) from None


class Paging(serializers.Serializer[Any]):
    limit = serializers.IntegerField(min_value=1, max_value=MAX_PAGE, default=MAX_PAGE)


class Seen(serializers.Serializer[Any]):
    seen = _position("Leave alone the keys that were completed after this event.", required=False)


class Window(serializers.Serializer[Any]):
    since = Time(required=False, help_text="At or after this time.")
    until = Time(required=False, help_text="Before this time.")


class EventQuery(Paging, Window):
    after = _position("The seq of the last event that you have.", default=0)
    type = serializers.CharField(max_length=40, required=False, help_text="Such as task.completed.")


class TaskFilter(serializers.Serializer[Any]):
    status = serializers.CharField(
        required=False, help_text=f"Any of {', '.join(Task.Status.values)}, joined by commas."
    )
    key = serializers.CharField(max_length=MAX_KEY_LENGTH, required=False, trim_whitespace=False)
    job = _position("Only this job's tasks.", required=False)
    q = serializers.CharField(
        max_length=200, required=False, help_text="Words in its key, properties or result."
    )
    bbox = serializers.CharField(required=False, help_text="west,south,east,north")
    since = Time(required=False, help_text="Ended, or if open was added, at or after this time.")
    until = Time(required=False, help_text="Ended, or if open was added, before this time.")

    def validate_status(self, _last: str) -> list[str]:
        statuses = ",".join(self.initial_data.getlist("status")).split(",")
        if not set(statuses) <= set(Task.Status.values):
            raise ValidationError(f"Must be any of {', '.join(Task.Status.values)}.")
        return statuses

    def validate_bbox(self, text: str) -> Polygon:
        try:
            west, south, east, north = map(float, text.split(","))
        except ValueError:
            raise ValidationError("Must be four numbers: west,south,east,north.") from None
        if not (-180 <= west <= east <= 180 and -90 <= south <= north <= 90):
            raise ValidationError("Must be west,south,east,north in degrees, in that order.")
        box = Polygon.from_bbox((west, south, east, north))
        box.srid = 4326
        return box


class TaskQuery(Paging, TaskFilter):
    cursor = _position("As given in `next`.", default=0)


class JobQuery(Paging):
    cursor = _position("As given in `next`.", default=0)
    series = serializers.UUIDField(required=False, help_text="Only the runs of this series.")


def filtered(tasks: QuerySet[Task], query: dict[str, Any]) -> QuerySet[Task]:
    lookups = {
        "status": "status__in",
        "key": "key",
        "job": "job",
        "bbox": "location__intersects",
        "since": "time__gte",
        "until": "time__lt",
    }
    timed = matching(tasks, query.get("q", "")).alias(time=Coalesce("ended_at", "created_at"))
    return timed.filter(**{lookups[name]: query[name] for name in lookups if name in query})


class Preview(serializers.Serializer[Any]):
    file = Upload()
    axes = serializers.ChoiceField(
        ["lat_lon", "lon_lat"], required=False, help_text="If the file leaves the order open."
    )
    dates = serializers.ChoiceField(["day_first", "month_first"], required=False)
    crs = serializers.CharField(max_length=100, required=False, help_text="Such as EPSG:32619.")
    hemispheres = serializers.ChoiceField(
        HEMISPHERES, required=False, help_text="Puts every place there, whatever its signs."
    )
    encoding = serializers.CharField(max_length=40, required=False, help_text="Such as cp1252.")
    timezone = serializers.CharField(
        max_length=100, required=False, help_text="For times without one. Such as Europe/Paris."
    )
    spacing_m = Number(min_value=1, required=False, help_text="Makes points of lines and areas.")
    mapping = serializers.CharField(
        max_length=10_000, required=False, help_text='JSON, such as {"latitude": "Northing"}.'
    )
    defaults = serializers.CharField(
        max_length=10_000, required=False, help_text='JSON, such as {"sensors": ["camera"]}.'
    )

    def validate_defaults(self, text: str) -> dict[str, Any]:
        if not isinstance(defaults := strict_json.loads(text), dict):
            raise ValidationError("Must be a JSON object that gives a value for each field.")
        return defaults

    def validate_mapping(self, text: str) -> dict[str, str]:
        mapping = strict_json.loads(text)
        if not isinstance(mapping, dict) or not all(isinstance(v, str) for v in mapping.values()):
            raise ValidationError("Must be a JSON object that gives a column for each field.")
        return mapping


class AppPreview(Preview):
    forget = serializers.BooleanField(
        default=False, help_text="Without the options remembered for these headers."
    )


class Import(AppPreview):
    skip_completed = serializers.BooleanField(
        default=False, help_text="Leaves out the keys that were ever completed."
    )
    mode = serializers.ChoiceField(["add", "replace"], default="add")
