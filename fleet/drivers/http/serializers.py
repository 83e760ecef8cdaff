"""What the drone routes take and answer."""

import json
import re
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from fleet.models import Stop
from mobius_core.api.forms import Number, Place, Upload
from mobius_core.strict_json import MAX_DEPTH, check_storable

MAX_RESULT_BYTES = 65_536
MAX_FILES = 20
MAX_FILES_BYTES = 100_000_000
MAX_PHOTO_NUMBER = 9_999
MEDIA_TYPE = re.compile(r"[\w.+-]{1,40}/[\w.+-]{1,59}", re.ASCII)


@extend_schema_field(OpenApiTypes.OBJECT)
class Result(serializers.JSONField):
    def to_internal_value(self, data: Any) -> Any:
        try:
            result = super().to_internal_value(data)
        except RecursionError:
            raise ValidationError(f"Nest at most {MAX_DEPTH} deep.") from None
        if not isinstance(result, dict):
            raise ValidationError("Must be a JSON object.")
        try:
            check_storable(result, "result")
        except ValueError as error:
            raise ValidationError(str(error)) from None
        text = json.dumps(result, ensure_ascii=False, separators=(",", ":"))
        if len(text.encode()) > MAX_RESULT_BYTES:
            raise ValidationError(f"Must be at most {MAX_RESULT_BYTES} bytes. Send more as a file.")
        return result


class Positioned(serializers.Serializer[Any]):
    position = Place()

    def validate_position(self, position: list[float]) -> tuple[float, float]:
        if abs(position[1]) > 90:
            raise ValidationError("The latitude, which comes second, must be from -90 to 90.")
        if not any(position):
            raise ValidationError("[0, 0] is what a receiver says before it has a fix.")
        return position[0], position[1]


class DroneTelemetry(Positioned):
    airborne = serializers.BooleanField()
    battery = Number(
        min_value=0, max_value=1, default=None, allow_null=True, help_text="0.5 is half full."
    )
    altitude_m = Number(min_value=-10_000, max_value=20_000, default=0, help_text="Above launch.")
    notice = serializers.CharField(
        max_length=200, required=False, allow_blank=True, help_text="For the operator."
    )
    understands = serializers.ListField(
        child=serializers.CharField(max_length=64),
        max_length=16,
        default=list,
        help_text='With "legs", in every report, its missions may have other altitudes and waits. '
        'With "lanes" as well, they may have lanes.',
    )


class StopResult(serializers.Serializer[Any]):
    result = Result(default=dict)


class StopResultWithFiles(StopResult):
    files = serializers.ListField(child=Upload(max_length=200), max_length=MAX_FILES, default=list)

    def validate_files(self, files: list["UploadedFile[Any]"]) -> list["UploadedFile[Any]"]:
        return _checked(files)


class LanePhoto(Positioned):
    number = serializers.IntegerField(
        min_value=0, max_value=MAX_PHOTO_NUMBER, help_text="Count the photos of each stop."
    )
    altitude_m = Number(min_value=-10_000, max_value=20_000, help_text="Above launch.")
    taken_at = serializers.DateTimeField(help_text="On the platform's clock.")
    heading_deg = Number(
        min_value=-360,
        max_value=360,
        default=None,
        allow_null=True,
        help_text="Where the top of the image points. Default: along the lane.",
    )
    simulated = serializers.BooleanField(default=False)


class LanePhotoWithFile(LanePhoto):
    file = Upload(max_length=200, required=False)

    def validate_file(self, file: "UploadedFile[Any]") -> "UploadedFile[Any]":
        return _checked([file])[0]


def _checked(files: list["UploadedFile[Any]"]) -> list["UploadedFile[Any]"]:
    if sum(file.size or 0 for file in files) > MAX_FILES_BYTES:
        raise ValidationError(f"Must be at most {MAX_FILES_BYTES // 10**6} MB together.")
    for file in files:
        if not MEDIA_TYPE.fullmatch(file.content_type or ""):
            file.content_type = "application/octet-stream"
    return files


class StopFailure(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=200, help_text="The app will read it.")


class LanePoint(serializers.Serializer[Any]):
    at = Place()
    altitude_m = Number(help_text="Above launch. It may be negative.")


class MissionLane(serializers.Serializer[Any]):
    points = LanePoint(many=True, help_text="From the stop's `at` to the lane's end.")
    photo_spacing_m = Number()


class LegPoint(LanePoint):
    leave_at = serializers.DateTimeField(allow_null=True, help_text="Hover here until then.")


class MissionStop(serializers.Serializer[Any]):
    id = serializers.UUIDField(help_text="The same in every mission that holds this stop.")
    kind = serializers.ChoiceField([*Stop.Kind.values, "lane"])
    at = Place()
    via = serializers.ListField(child=Place(), help_text="The corners on the way here.")
    start_at = serializers.DateTimeField(help_text="As planned. It may be earlier.")
    not_before = serializers.DateTimeField(allow_null=True)
    service_s = Number()
    altitude_m = Number(allow_null=True, help_text="For the work. Null if the task names none.")
    sensors = serializers.ListField(child=serializers.CharField())
    parcel = serializers.IntegerField(allow_null=True, help_text="Pairs a pickup and a drop-off.")
    load_kg = Number()
    leg = LegPoint(many=True, required=False, help_text="The way here, if it understands legs.")
    lane = MissionLane(required=False, help_text="Only for a drone that understands lanes.")


class DroneMission(serializers.Serializer[Any]):
    id = serializers.UUIDField()
    depart_at = serializers.DateTimeField()
    lands_at = serializers.DateTimeField()
    battery_needed = Number()
    cruise_altitude_m = Number()
    speed_mps = Number()
    origin = Place()
    stops = MissionStop(many=True)
    via_home = serializers.ListField(child=Place())
    home = Place()
    leg_home = LegPoint(many=True, required=False, help_text="If it understands legs.")


class DroneOrders(serializers.Serializer[Any]):
    now = serializers.DateTimeField(help_text="The platform's clock.")
    base = Place(help_text="Its own pad at its base.")
    mission = DroneMission(allow_null=True)


class TelemetryReceipt(serializers.Serializer[Any]):
    now = serializers.DateTimeField(help_text="The platform's clock.")
    mission_id = serializers.UUIDField(allow_null=True)


class StartReceipt(serializers.Serializer[Any]):
    wanted = serializers.BooleanField(help_text="If false, skip the stop.")


class OutcomeReceipt(serializers.Serializer[Any]):
    recorded = serializers.BooleanField(help_text="False if the stop had an outcome already.")
