"""What the fleet tells the flight log, which is kept above it."""

from datetime import datetime
from typing import Protocol

from django.conf import settings
from django.db import models
from django.utils.module_loading import import_string

from fleet.models import Drone, Stop
from mobius_core import clock


class Trouble(models.TextChoices):
    RESERVE = "reserve", "Reserve breached"
    LOST = "lost", "Link lost"
    UNHEARD = "unheard", "Not heard"
    AWAY = "away", "Down away from a base"
    RECALLED = "recalled", "Recalled"
    OFF_COURSE = "off_course", "Off course"
    CONFLICT = "conflict", "In another's way"
    NOTICE = "notice", "Notice"


class Logbook(Protocol):
    """All but `incident` are called with the region locked."""

    def took_off(self, drone: Drone) -> None: ...

    def landed(self, drone: Drone, at: datetime, *, was_heard: bool) -> None: ...

    def gave_up_on(self, drone: Drone) -> None:
        """No more will be heard of its flight, which ends with its last report."""

    def served(self, stop: Stop, *, completed: bool) -> None:
        """The stop has just become done or failed."""

    def interrupted(self, stop: Stop) -> None:
        """The stop had been started, and is being dropped."""

    def incident(self, drone: Drone, kind: Trouble, text: str) -> None: ...


def logbook() -> Logbook:
    keeper: Logbook = import_string(settings.FLEET_LOGBOOK)()
    return keeper


def note_incident(drone: Drone, kind: Trouble, text: str) -> None:
    """Add it to the drone's flight. On the ground it has none, and nothing is noted."""
    logbook().incident(drone, kind, text)


def is_overdue(drone: Drone) -> bool:
    """Last heard in the air, longer ago than a full battery lasts."""
    silent_s = (clock.now() - (drone.reported_at or clock.now())).total_seconds()
    return drone.airborne and silent_s > drone.endurance_s
