"""What a simulated drone decides and reports, over a link that can fail."""

import logging
import math
import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from itertools import groupby, takewhile
from operator import itemgetter
from typing import Any
from uuid import UUID

from django.conf import settings
from django.utils.module_loading import import_string

from fleet import reports
from fleet.cameras import USUAL_CAMERA
from fleet.drivers.simulated.aircraft import Aircraft
from fleet.drivers.simulated.camera import CAMERA, take_picture
from fleet.geometry import bearing_deg, lon_lat, to_point
from fleet.missions import Waypoint
from fleet.models import Mission, Stop, Telemetry
from fleet.sensors import folded
from fleet.shots import Shot
from mobius_core import clock

logger = logging.getLogger(__name__)

GROUND_REPORT_S = 10.0
MOMENT_S = 0.001  # between two points of the track, so that their order is plain
RECONNECT_S = 5.0  # of wall time: a take-off that it has missed may no longer be clear


class Pilot:
    def __init__(self, aircraft: Aircraft) -> None:
        self.aircraft = aircraft
        self.state = aircraft.state
        self.drone = aircraft.drone
        self.conditions = aircraft.conditions
        self.has_news = False  # in `drone`, for the driver to store

    @property
    def linked(self) -> bool:
        return self.state.silent_until is None

    def fly(self, mission: Mission | None, until: float) -> None:
        state = self.state
        elapsed_s = until - state.time
        is_new = mission is not None and str(mission.pk) != state.mission
        if self.linked and mission and is_new:
            self.aircraft.load(mission)
            self.turned()
        elif self.linked and mission is None and not state.airborne:
            state.ahead = []
        self.aircraft.advance(until, self)

        if state.silent_until is not None and state.silent_until <= until:
            self._reconnect(missed=mission if is_new else None)
        if self.linked:
            self._send_photos()
        interval_s = reports.TRACK_INTERVAL.seconds
        if not self.drone.reported_at or until // interval_s != (until - elapsed_s) // interval_s:
            self.turned()
        if self.linked and (state.airborne or self._ground_report_is_due()):
            self._send_telemetry()
        losses = self.conditions.link_losses_per_hour * elapsed_s / 3600
        if self.linked and self._happens(-math.expm1(-losses)):
            state.silent_until = until + self.conditions.link_loss_s

    def may_take_off(self) -> bool:
        return self.linked

    def took_off_or_landed(self) -> None:
        if self.state.airborne:
            self._log(airborne=False)
        self.turned()
        if self.linked:
            self._send_telemetry()

    def turned(self) -> None:
        self._log(airborne=self.state.airborne)

    def hand_over_track(self) -> list[Telemetry]:
        """What it has logged, which after a lost link includes where it was meanwhile."""
        if not self.linked:
            return []
        log, self.state.log = self.state.log, []
        return [
            Telemetry(
                drone=self.drone,
                time=datetime.fromtimestamp(time, UTC),
                position=to_point(position),
                altitude_m=altitude_m,
                battery=battery,
                airborne=airborne,
            )
            for time, position, altitude_m, battery, airborne in log
        ]

    def _log(self, *, airborne: bool) -> None:
        state, time = self.state, self.state.time
        point = [state.position, state.altitude_m, state.battery, airborne]
        if state.log and time < state.log[-1][0] + MOMENT_S:
            if state.log[-1][-1] == airborne:
                return
            time = state.log[-1][0] + MOMENT_S
        state.log.append([time, *point])

    def begin(self, waypoint: Waypoint) -> bool:
        self.state.serves_in_vain = False
        if self.linked:
            return reports.report_started(drone=self.drone, stop_id=waypoint.stop_id)
        # Out of touch it takes no parcel, since another drone may have been sent for it. It still
        # spends the time there, or it would run ahead of its timetable with nobody knowing.
        has_parcel = waypoint.kind == Stop.Kind.DROPOFF and waypoint.task_id in self.state.parcels
        self.state.serves_in_vain = waypoint.kind != Stop.Kind.VISIT and not has_parcel
        return True

    def photograph(self, waypoint: Waypoint, number: int) -> None:
        state = self.state
        camera, height_m = self.drone.camera_model or USUAL_CAMERA, self.aircraft.above_ground_m
        picture = {
            "at": state.position,
            "time_s": state.time,
            "name": f"simulated-{number:04}.jpg",
            "width_m": camera.footprint_m(max(height_m, 1.0)).across_m,
            "heading_deg": bearing_deg(waypoint.at, waypoint.end),
        }
        photo = {"stop": str(waypoint.stop_id), "number": number, "altitude_m": state.altitude_m}
        state.unsent_photos.append(photo | {"picture": picture})

    def finish(self, waypoint: Waypoint) -> None:
        if self.state.serves_in_vain:
            return
        failed = self._happens(self.conditions.failure_rate)
        if not failed and waypoint.kind == Stop.Kind.PICKUP:
            self.state.parcels.append(waypoint.task_id)
        elif not failed and waypoint.task_id in self.state.parcels:
            self.state.parcels.remove(waypoint.task_id)
        result = None if failed else self._measure(waypoint)
        outcome = {"stop": str(waypoint.stop_id), "result": result}
        self.state.unsent.append(outcome | {"pictures": self._pictures(waypoint)})
        if self.linked:
            self._send_outcomes()

    def _measure(self, waypoint: Waypoint) -> dict[str, Any]:
        if waypoint.kind != Stop.Kind.VISIT:
            return {"delivered": True} if waypoint.kind == Stop.Kind.DROPOFF else {}
        if waypoint.lane:
            return {}
        measure = import_string(settings.SIMULATED_SENSORS)
        return dict(measure(waypoint.sensors, waypoint.at, self.state.time))

    def _pictures(self, waypoint: Waypoint) -> list[dict[str, Any]]:
        """The arguments of `take_picture` for each: they are drawn only when they are sent."""
        is_hover = waypoint.kind == Stop.Kind.VISIT and not waypoint.lane
        if not is_hover or CAMERA not in folded(waypoint.sensors):
            return []
        return [{"at": waypoint.at, "time_s": self.state.time}]

    def _reconnect(self, *, missed: Mission | None) -> None:
        state = self.state
        state.silent_until = None
        if missed and not state.airborne:
            self.aircraft.load(missed)
        state.depart_at = max(state.depart_at, state.time + RECONNECT_S * clock.speed())
        self._send_outcomes()
        if state.lane and self.drone.stops.filter(pk=state.lane["stop_id"]).exists():
            reports.report_started(drone=self.drone, stop_id=UUID(state.lane["stop_id"]))
        self._send_telemetry()
        if missed and state.airborne:  # it starts from a place that the drone has left
            reports.report_off_course(drone=self.drone, mission_id=missed.pk)

    def _send_photos(self) -> None:
        unsent, self.state.unsent_photos = self.state.unsent_photos, []
        for stop, photos in groupby(unsent, itemgetter("stop")):
            shots = list(map(_shot, photos))
            report = partial(reports.report_photos, drone=self.drone, stop_id=UUID(stop))
            with suppress(Stop.DoesNotExist):
                try:
                    report(shots=shots)
                except OSError as error:
                    logger.warning("A simulated picture could not be stored: %s", error)
                    report(shots=[replace(shot, file=None) for shot in shots])

    def _send_outcomes(self) -> None:
        self._send_photos()
        known = self.drone.stops.filter(pk__in=[outcome["stop"] for outcome in self.state.unsent])
        known_ids = set(known.values_list("pk", flat=True))
        for outcome in self.state.unsent:
            stop_id = UUID(outcome["stop"])
            if stop_id not in known_ids:
                continue
            if outcome["result"] is None:
                reports.report_failed(drone=self.drone, stop_id=stop_id, reason="simulated failure")
            else:
                self._report_done(stop_id, outcome["result"], outcome.get("pictures", ()))
        self.state.unsent = []

    def _report_done(
        self, stop_id: UUID, result: dict[str, Any], pictures: Sequence[dict[str, Any]]
    ) -> None:
        files = [take_picture(**picture) for picture in pictures]
        try:
            reports.report_done(drone=self.drone, stop_id=stop_id, result=result, files=files)
        except OSError as error:  # rounds fly these drones too, and must outlast a full disk
            logger.warning("A simulated picture could not be stored: %s", error)
            reports.report_done(drone=self.drone, stop_id=stop_id, result=result)

    def _ground_report_is_due(self) -> bool:
        last = self.drone.reported_at
        return last is None or self.state.time - last.timestamp() >= GROUND_REPORT_S

    def _send_telemetry(self) -> None:
        """Only a take-off or a landing has consequences. The rest is stored for all at once."""
        drone, state = self.drone, self.state
        if drone.airborne == state.airborne:
            reports.note_position(drone, state.position, state.battery, state.altitude_m)
            self.has_news = True
            return
        reports.report_telemetry(
            drone=self.drone,
            position=self.state.position,
            airborne=self.state.airborne,
            battery=self.state.battery,
            altitude_m=self.state.altitude_m,
            is_logged=True,
            changed_at=self._changed_at(),
        )

    def _changed_at(self) -> datetime:
        """When it took off or landed, which may have been while it was out of touch."""
        state = self.state
        since = takewhile(lambda point: point[-1] == state.airborne, reversed(state.log))
        return datetime.fromtimestamp(min((point[0] for point in since), default=state.time), UTC)

    def _happens(self, chance: float) -> bool:
        if chance <= 0:
            return False
        self.state.draws += 1
        dice = random.Random(f"{self.conditions.seed}/{self.drone.name}/{self.state.draws}")
        return dice.random() < chance


def _shot(photo: dict[str, Any]) -> Shot:
    picture = photo["picture"]
    at, taken_at = lon_lat(picture["at"]), datetime.fromtimestamp(picture["time_s"], UTC)
    return Shot(photo["number"], at, photo["altitude_m"], taken_at, file=take_picture(**picture))
