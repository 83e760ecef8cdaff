"""What the flight log leaves for later, so that drones' reports need not wait for it."""

import logging
import math
from contextlib import suppress
from time import monotonic

from django.db import transaction
from django.db.models import QuerySet

from fleet.logbook import is_overdue
from fleet.missions import lock_region
from fleet.models import Drone, Region
from mobius_operations.models import LoggedFlight
from mobius_operations.records.charging import charge
from mobius_operations.records.flown_track import track_of
from mobius_operations.records.recorder import Recorder, check_reserve

logger = logging.getLogger(__name__)


def keep_up(seconds: float = math.inf) -> int:
    """Ends flights that cannot have lasted, and keeps tracks. Gives the number that it kept."""
    in_the_air = LoggedFlight.objects.filter(landed_at=None).values("drone_id")
    for drone in filter(is_overdue, Drone.objects.filter(pk__in=in_the_air)):
        with transaction.atomic():
            lock_region(drone.region_id)
            for unheard in filter(is_overdue, Drone.objects.filter(pk=drone.pk)):
                Recorder().gave_up_on(unheard)
    count, deadline = 0, monotonic() + seconds
    waiting = _without_track()
    while monotonic() < deadline and (flight := waiting.last()):
        try:
            _keep_track(flight)
        except Exception:  # one flight's fault must not hold up the older ones
            logger.exception("The track of flight %s could not be kept.", flight.pk)
            waiting = _without_track().filter(pk__lt=flight.pk)
        else:
            count += 1
    return count


def take_leave_of(drone: Drone) -> None:
    """Before its telemetry is deleted, or its aircraft forgotten. Hold the region's lock."""
    Recorder().gave_up_on(drone)
    for flight in _without_track().filter(drone_id=drone.pk):
        _keep_track(flight)


def _without_track() -> QuerySet[LoggedFlight]:
    return LoggedFlight.objects.filter(distance_m=None, landed_at__isnull=False).order_by("pk")


def _keep_track(flight: LoggedFlight) -> None:
    track = track_of(flight)
    flight.least_battery = track.least_battery
    with transaction.atomic():
        with suppress(Region.DoesNotExist):
            lock_region(flight.region_id)
        unchanged = _without_track().filter(pk=flight.pk, landed_at=flight.landed_at)
        if unchanged.update(
            track=track.points,
            distance_m=track.distance_m,
            least_battery=track.least_battery,
            launch_ground_m=track.launch_ground_m,
        ):
            check_reserve(flight)
            if flight.recovered:
                charge(flight)
