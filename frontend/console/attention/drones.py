"""Drones in trouble, and those that come near one another."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Literal

from django.urls import reverse

from fleet.geometry import is_at_base, lon_lat
from fleet.models import Drone, Region
from frontend.console.attention.matter import Matter
from frontend.console.wording import duration, marked_name
from mobius_core import clock
from scheduling.rounds.clearance import NO_WAY

CONFLICT_SHOWN = timedelta(minutes=10)


def troubles(region: Region) -> Iterator[Matter]:
    for drone in region.drones.all():
        yield from _drone(region, drone)


def separation(region: Region) -> Iterator[Matter]:
    url = reverse("console:fleet_separation", args=[region.pk])
    if not region.apart_m and len(region.drones.all()) > 1:
        advice = "The distance across is 0, so their missions may collide."
        yield Matter("warning", "Drones are not kept apart", advice, url, region)
    for drone in region.drones.all():
        if drone.conflict_at and clock.now() - drone.conflict_at < CONFLICT_SHOWN:
            if drone.conflict.endswith(NO_WAY):
                yield Matter("error", "Two drones may come too close", drone.conflict, url, region)
            else:
                yield Matter("warning", f"{drone} gave way", drone.conflict, url, region)


def _drone(region: Region, drone: Drone) -> Iterator[Matter]:
    if drone.duty == Drone.Duty.RETIRED:
        return
    url = reverse("console:drone", args=[region.pk, drone.pk])
    name = marked_name(drone)

    def matter(level: Literal["error", "warning"], trouble: str, advice: str) -> Matter:
        return Matter(level, f"{name} {trouble}", advice, url, region)

    bases = [lon_lat(base.location) for base in region.bases.all()]
    if drone.reported_at is None or drone.position is None:
        yield matter("warning", "has never reported", "It gets no work until it is connected.")
    elif drone.lost:
        silence = duration((clock.now() - drone.reported_at).total_seconds())
        where = "in the air" if drone.airborne else "on the ground"
        last = f"Last heard {silence} ago, {where}, with {drone.battery:.0%} battery."
        if drone.airborne or drone.duty == Drone.Duty.ACTIVE:  # or it was put away on purpose
            yield matter("error" if drone.airborne else "warning", "is lost", last)
    elif drone.airborne and drone.battery < drone.reserve:
        yield matter("error", "is flying on its reserve", f"{drone.battery:.0%} battery is left.")
    elif not drone.airborne and not is_at_base(lon_lat(drone.position), bases):
        yield matter("warning", "is down away from a base", "It cannot charge there. Fetch it.")
    if drone.notice:
        yield matter("warning", "has a notice", drone.notice)
