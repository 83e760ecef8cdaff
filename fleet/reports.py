"""What drivers tell the platform. Each report is one transaction, and may safely be repeated."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from datetime import datetime, timedelta
from typing import Any, Protocol
from uuid import UUID

from django.conf import settings
from django.core.files import File
from django.db import transaction
from django.utils.module_loading import import_string

from fleet.geometry import LonLat, to_point
from fleet.logbook import Trouble, is_overdue, logbook, note_incident
from fleet.missions import active_mission, drop, lock_region, withdraw
from fleet.models import Drone, Mission, Stop
from fleet.shots import Shot
from mobius_core import clock

TRACK_INTERVAL = timedelta(seconds=10)
SILENCE = timedelta(seconds=15)
LIVE_FIELDS = [
    "position",
    "altitude_m",
    "launch",
    "battery",
    "least_battery",
    "airborne",
    "took_off_at",
    "reported_at",
    "ready_since",
    "lost",
]


class Listener(Protocol):
    """Whoever gave out the stops. It is called inside the report's transaction."""

    def started(self, stop: Stop) -> bool: ...

    def stored(self, files: Sequence["File[Any]"]) -> AbstractContextManager[Sequence[Any]]:
        """Around that transaction. It gives the files as `done` takes them."""

    def done(self, stop: Stop, result: dict[str, Any], files: Sequence[Any]) -> bool:
        """Whether that completed a task."""

    def photographed(self, stop: Stop, shots: Sequence[Shot], files: Sequence[Any]) -> None:
        """`files` are those of the shots that have one, in order. The region is not locked."""

    def failed(self, stop: Stop, reason: str) -> None: ...

    def landed(self, drone: Drone) -> None: ...

    def gave_back(self, drone: Drone) -> None: ...

    def refused(self, drone: Drone, reason: str) -> None: ...


def _listener() -> Listener:
    listener: Listener = import_string(settings.FLEET_LISTENER)()
    return listener


@transaction.atomic
def report_telemetry(
    *,
    drone: Drone,
    position: LonLat,
    airborne: bool,
    battery: float | None,
    altitude_m: float = 0,
    is_logged: bool = False,
    changed_at: datetime | None = None,
) -> None:
    """`battery` runs from 0 to 1. Without it, the last figure stands and the platform estimates.

    With `is_logged` the driver stores the drone's track itself. `changed_at` is the time of the
    take-off or landing, from a driver that knows it.
    """
    lock_region(drone.region_id)
    drone.refresh_from_db(fields=LIVE_FIELDS)
    now = clock.now()
    took_off_or_landed = airborne != drone.airborne
    track_is_due = drone.reported_at is None or (
        now.timestamp() // TRACK_INTERVAL.seconds
        != drone.reported_at.timestamp() // TRACK_INTERVAL.seconds
    )
    if airborne and not drone.simulated:
        _withdraw_missed_mission(drone)
    if battery is None:
        battery = _estimated_battery(drone)
    was_lost_at = drone.reported_at if drone.lost else None
    if is_given_up := changed_at is None and is_overdue(drone):
        logbook().gave_up_on(drone)
    took_off = airborne and (took_off_or_landed or is_given_up)
    if took_off:
        drone.took_off_at, drone.least_battery = changed_at or now, 1.0
    drone.airborne = airborne
    note_position(drone, position, battery, altitude_m)
    drone.ready_since = (drone.ready_since or now) if _should_take_off(drone) else None
    drone.save(update_fields=LIVE_FIELDS)
    if (took_off_or_landed or track_is_due) and not is_logged:
        drone.telemetry.create(
            time=now,
            position=to_point(position),
            altitude_m=altitude_m,
            battery=drone.battery,
            airborne=airborne,
        )
    if took_off:
        logbook().took_off(drone)
    elif took_off_or_landed:
        if not is_given_up:
            was_heard = bool(changed_at) or not was_lost_at
            logbook().landed(drone, changed_at or was_lost_at or now, was_heard=was_heard)
        _finish_mission(drone)


def note_position(drone: Drone, position: LonLat, battery: float, altitude_m: float) -> None:
    """In memory only. Store `LIVE_FIELDS` under the region's lock."""
    drone.position, drone.altitude_m = to_point(position), altitude_m
    drone.battery, drone.reported_at, drone.lost = min(max(battery, 0.0), 1.0), clock.now(), False
    drone.least_battery = min(drone.least_battery, drone.battery)
    drone.launch = drone.launch if drone.airborne else drone.position


def _should_take_off(drone: Drone) -> bool:
    if drone.airborne or drone.simulated:  # a simulated drone always does
        return False
    due = drone.missions.filter(state=Mission.State.ACTIVE, depart_at__lte=clock.now())
    return due.filter(battery_needed__lte=drone.battery).exists()


def _withdraw_missed_mission(drone: Drone) -> None:
    """A mission issued during a silence starts from a place that the drone has left."""
    last = drone.reported_at
    if drone.airborne and last and clock.now() - last > SILENCE * clock.speed():
        mission = active_mission(drone)
        if mission and mission.created_at > last:
            report_off_course(drone=drone, mission_id=mission.pk)


def _estimated_battery(drone: Drone) -> float:
    if drone.reported_at is None:
        return drone.battery
    elapsed_s = (clock.now() - drone.reported_at).total_seconds()
    if drone.airborne:
        return drone.battery - elapsed_s / drone.endurance_s
    return drone.battery + elapsed_s / drone.recharge_s if drone.recharge_s else 1.0


def _finish_mission(drone: Drone) -> None:
    """A landing ends the mission, also one that a pilot or a failsafe cut short."""
    drone.missions.filter(state=Mission.State.ACTIVE).update(state=Mission.State.FINISHED)
    drop(drone.stops.filter(state__in=Stop.OPEN))
    _listener().landed(drone)


@transaction.atomic
def report_started(*, drone: Drone, stop_id: UUID) -> bool:
    """The drone is at the stop. False means that the work is no longer wanted: fly on."""
    stop = _locked_stop(drone, stop_id)
    if stop.state != Stop.State.PLANNED:
        return stop.state == Stop.State.STARTED
    wanted = _listener().started(stop)
    stop.state = Stop.State.STARTED if wanted else Stop.State.DROPPED
    stop.started_at = clock.now()
    stop.save(update_fields=["state", "started_at"])
    return wanted


def report_done(
    *, drone: Drone, stop_id: UUID, result: dict[str, Any], files: Sequence["File[Any]"] = ()
) -> bool:
    """False if the stop's outcome was already known."""
    listener = _listener()
    with listener.stored(files) as stored, transaction.atomic():
        stop = _locked_stop(drone, stop_id)
        if stop.state in (Stop.State.DONE, Stop.State.FAILED):
            return False
        completed = listener.done(stop, result, stored)
        stop.state, stop.started_at = Stop.State.DONE, stop.started_at or clock.now()
        stop.save(update_fields=["state", "started_at"])
        logbook().served(stop, completed=completed)
    return True


def report_photos(*, drone: Drone, stop_id: UUID, shots: Sequence[Shot]) -> None:
    """Along a lane. They count whenever they come, and whatever became of the stop."""
    listener, stop = _listener(), drone.stops.get(pk=stop_id)
    files = [shot.file for shot in shots if shot.file is not None]
    with listener.stored(files) as stored, transaction.atomic():
        listener.photographed(stop, shots, stored)


@transaction.atomic
def report_failed(*, drone: Drone, stop_id: UUID, reason: str) -> bool:
    """False if the stop's outcome was already known."""
    stop = _locked_stop(drone, stop_id)
    if stop.state in (Stop.State.DONE, Stop.State.FAILED):
        return False
    _listener().failed(stop, reason)
    stop.state = Stop.State.FAILED
    stop.save(update_fields=["state"])
    logbook().served(stop, completed=False)
    return True


@transaction.atomic
def report_off_course(*, drone: Drone, mission_id: UUID) -> None:
    """The drone is far from this mission's path. Without a mission, it is fitted a new one."""
    lock_region(drone.region_id)
    mission = active_mission(drone)
    if mission and mission.pk == mission_id:
        note_incident(drone, Trouble.OFF_COURSE, "It gave back a mission that it could not follow.")
        withdraw(drone=drone)
        _listener().gave_back(drone)


@transaction.atomic
def report_refusal(*, drone: Drone, reason: str) -> None:
    """The drone will not fly its mission, and would not fly the like of it either."""
    lock_region(drone.region_id)
    _listener().refused(drone, reason)


@transaction.atomic
def report_understanding(*, drone: Drone, legs: bool, lanes: bool) -> None:
    """An older program may have taken over, which could not fly the mission that it would find."""
    lock_region(drone.region_id)
    knows_less = legs < drone.declares_legs or lanes < drone.declares_lanes
    drone.declares_legs, drone.declares_lanes = legs, lanes
    drone.save(update_fields=["declares_legs", "declares_lanes"])
    if knows_less and (mission := active_mission(drone)):
        report_off_course(drone=drone, mission_id=mission.pk)


def report_notice(*, drone: Drone, notice: str) -> None:
    """Something that the operator should know, such as a refused upload. Empty clears it."""
    Drone.objects.filter(pk=drone.pk).update(notice=notice[:200])
    if notice:
        note_incident(drone, Trouble.NOTICE, notice[:200])


def _locked_stop(drone: Drone, stop_id: UUID) -> Stop:
    """Raises `Stop.DoesNotExist` for a stop that was never this drone's."""
    lock_region(drone.region_id)
    return drone.stops.get(pk=stop_id)
