"""The routes of a drone's companion computer. Each may be repeated."""

from collections.abc import Callable
from typing import Any, TypeVar
from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer
from rest_framework.views import APIView

from fleet import reports
from fleet.drivers.http import serializers
from fleet.drivers.http.access import DroneKeyAuthentication, DroneThrottle, drone_of
from fleet.drivers.http.briefing import briefing
from fleet.missions import active_mission
from fleet.models import Stop
from fleet.shots import Shot
from mobius_core import clock
from mobius_core.api.forms import refuse_strays, validated
from mobius_core.api.parsers import SmallJSONParser

Handler = TypeVar("Handler", bound=Callable[..., Response])


def _documented(
    name: str, request: Any, answer: type[Serializer[Any]] | None
) -> Callable[[Handler], Handler]:
    responses = {200 if answer else 204: answer}
    return extend_schema(
        operation_id=f"drone_{name}", tags=["drone"], request=request, responses=responses
    )


class DroneView(APIView):
    authentication_classes = [DroneKeyAuthentication]
    permission_classes = []  # authentication lets no one else in
    throttle_classes = [DroneThrottle]
    parser_classes = [SmallJSONParser]

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, Stop.DoesNotExist):
            exc = NotFound("This drone has no such stop.")
        return super().handle_exception(exc)


class MissionView(DroneView):
    @_documented("mission", None, serializers.DroneOrders)
    def get(self, request: Request) -> Response:
        """What is left of the drone's mission."""
        drone = drone_of(request)
        mission = active_mission(drone)
        orders = {
            "now": clock.now(),
            "base": drone.home,
            "mission": mission and briefing(drone, mission),
        }
        return Response(serializers.DroneOrders(orders).data)


class TelemetryView(DroneView):
    @_documented("telemetry", serializers.DroneTelemetry, serializers.TelemetryReceipt)
    def post(self, request: Request) -> Response:
        """Report every 1 to 5 seconds, on the ground too. A landing ends the mission."""
        drone, telemetry = drone_of(request), validated(serializers.DroneTelemetry, request.data)
        notice = telemetry.pop("notice", drone.notice)
        understands = telemetry.pop("understands")
        legs, lanes = "legs" in understands, "lanes" in understands
        if (legs, lanes) != (drone.declares_legs, drone.declares_lanes):
            reports.report_understanding(drone=drone, legs=legs, lanes=lanes)
        reports.report_telemetry(drone=drone, **telemetry)
        if notice != drone.notice:
            reports.report_notice(drone=drone, notice=notice)
        mission = active_mission(drone)
        receipt = {"now": clock.now(), "mission_id": mission and mission.pk}
        return Response(serializers.TelemetryReceipt(receipt).data)


class OffCourseView(DroneView):
    @_documented("off_course", None, None)
    def post(self, request: Request, mission_id: UUID) -> Response:
        """The drone has left this mission's path, and needs one that starts where it is."""
        drone = drone_of(request)
        if not drone.missions.filter(pk=mission_id).exists():
            raise NotFound("This drone has no such mission.")
        reports.report_off_course(drone=drone, mission_id=mission_id)
        return Response(status=204)


class StartView(DroneView):
    @_documented("start_stop", None, serializers.StartReceipt)
    def post(self, request: Request, stop_id: UUID) -> Response:
        """The drone is at the stop, and asks whether the work is still wanted."""
        return Response(
            {"wanted": reports.report_started(drone=drone_of(request), stop_id=stop_id)}
        )


class ResultView(DroneView):
    parser_classes = [SmallJSONParser, MultiPartParser]
    bodies = {
        "application/json": serializers.StopResult,
        "multipart/form-data": serializers.StopResultWithFiles,
    }

    @_documented("stop_result", bodies, serializers.OutcomeReceipt)
    def post(self, request: Request, stop_id: UUID) -> Response:
        """The work is done. In a multipart body, `result` is JSON text."""
        outcome = validated(serializers.StopResultWithFiles, request.data)
        advice = "Put values inside `result`, and send each file as `files`."
        refuse_strays(request.data, outcome, advice)  # the first result is final
        recorded = reports.report_done(drone=drone_of(request), stop_id=stop_id, **outcome)
        return Response({"recorded": recorded})


class PhotoView(DroneView):
    parser_classes = [SmallJSONParser, MultiPartParser]
    bodies = {
        "application/json": serializers.LanePhoto,
        "multipart/form-data": serializers.LanePhotoWithFile,
    }

    @_documented("lane_photo", bodies, None)
    def post(self, request: Request, stop_id: UUID) -> Response:
        """One photo along a lane. Its `file` may follow later, in the same request sent again."""
        drone = drone_of(request)
        if drone.stops.get(pk=stop_id).end is None:
            raise ValidationError("This stop is no lane. Send its files with its result.")
        shot = validated(serializers.LanePhotoWithFile, request.data)
        refuse_strays(request.data, shot, "Send the image as `file`.")
        reports.report_photos(drone=drone, stop_id=stop_id, shots=[Shot(**shot)])
        return Response(status=204)


class FailureView(DroneView):
    @_documented("stop_failure", serializers.StopFailure, serializers.OutcomeReceipt)
    def post(self, request: Request, stop_id: UUID) -> Response:
        """The work could not be done. The task is tried again, a few times at most."""
        failure = validated(serializers.StopFailure, request.data)
        recorded = reports.report_failed(drone=drone_of(request), stop_id=stop_id, **failure)
        return Response({"recorded": recorded})
