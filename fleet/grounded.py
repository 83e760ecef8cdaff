"""When each drone has to be on the ground. Rounds, supervision and pages all ask here."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from uuid import UUID

from fleet import hours
from fleet.closures import FOREVER, Closure, Closures
from fleet.models import Drone, Region
from fleet.weather.closures import closures as weather_closures

# Nearly every stay ends within the first, which is quick to look through.
LOOKS_AHEAD = (timedelta(days=8), timedelta(days=400))


def closures_of(
    region: Region, drones: Sequence[Drone], since: datetime, until: datetime
) -> dict[UUID, Closures]:
    """By drone: all that reach into the span. What follows `until` may be missing."""
    of_all = hours.closures(region, since, until)
    of_each = weather_closures(region, drones, since, until)
    return {drone.pk: Closures([*of_all, *of_each[drone.pk]]) for drone in drones}


def fleet_closure(region: Region, now: datetime) -> Closure | None:
    """If no drone on duty may fly now, the stay that ends first. Else the last one to begin."""
    drones = list(region.drones.filter(duty=Drone.Duty.ACTIVE))
    for ahead in LOOKS_AHEAD:
        until = now + ahead
        each = list(closures_of(region, drones, now, until).values())
        each = each or [Closures(hours.closures(region, now, until))]
        stays = [stay for closures in each if (stay := closures.next_from(now))]
        if len(stays) < len(each):
            return None
        if any(stay.starts_at > now for stay in stays):
            return max(stays, key=lambda stay: stay.starts_at)
        first = min(stays, key=lambda stay: stay.ends_at)
        if first.ends_at < until or first.ends_at == FOREVER:
            return first
    return replace(first, ends_at=FOREVER)
