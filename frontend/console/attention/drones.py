"""Drones in trouble, and those that come near one another."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Literal

from django.urls import reverse

from fleet import hours
from fleet.closures import Closures
from fleet.geometry import is_at_base, lon_lat
from fleet.models import Drone, Region
from frontend.console.attention.matter import Matter
from frontend.console.wording import marked_name
from mobius_core import clock, local_time
from scheduling.rounds.clearance import NO_WAY

CONFLICT_SHOWN = timedelta(minutes=10)


def troubles(region: Region) -> Iterator[Matter]:
    for drone in region.drones.all():
        yield from _drone(region, drone)


def aloft_after_hours(region: Region) -> Iterator[Matter]:
    now = clock.now()
    aloft = [drone for drone in region.drones.all() if drone.airborne and not drone.lost]
    if aloft and (closure := Closures(hours.closures(region, now, now)).at(now)):
        advice = f"{closure.why} It has been told to come home."
        for drone in aloft:
            title, key = (
                f"{marked_name(drone)} is in the air after closing time",
                f"{drone.pk} is late",
            )
            url = reverse("console:drone", args=[region.pk, drone.pk])
            yield Matter("error", title, advice, url, region, key)


def separation(region: Region) -> Iterator[Matter]:
    url = reverse("console:fleet_separation", args=[region.pk])
    if not region.apart_m and len(region.drones.all()) > 1:
        advice = "The distance across is 0, so their missions may collide."
        yield Matter("warning", "Drones are not kept apart", advice, url, region)
    for drone in region.drones.all():
        if drone.conflict_at and clock.now() - drone.conflict_at < CONFLICT_SHOWN:
            if drone.conflict.endswith(NO_WAY):
                title, key = "Two drones may come too close", f"{drone.pk} has no way"
                yield Matter("error", title, drone.conflict, url, region, key)
            else:
                yield Matter("warning", f"{drone} gave way", drone.conflict, url, region)


def _drone(region: Region, drone: Drone) -> Iterator[Matter]:
    if drone.duty == Drone.Duty.RETIRED:
        return
    url = reverse("console:drone", args=[region.pk, drone.pk])

    def matter(level: Literal["error", "warning"], trouble: str, advice: str) -> Matter:
        return Matter(
            level,
            f"{marked_name(drone)} {trouble}",
            advice,
            url,
            region,
            key=f"{drone.pk} {trouble}",
        )

    bases = [lon_lat(base.location) for base in region.bases.all()]
    if drone.reported_at is None or drone.position is None:
        yield matter("warning", "has never reported", "It gets no work until it is connected.")
    elif drone.lost:
        heard = local_time.minute(drone.reported_at, region.zone)
        where = "in the air" if drone.airborne else "on the ground"
        last = f"Last heard on {heard}, {where}, with {drone.battery:.0%} battery."
        if drone.airborne or drone.duty == Drone.Duty.ACTIVE:  # or it was put away on purpose
            yield matter("error" if drone.airborne else "warning", "is lost", last)
    elif drone.airborne and drone.battery < drone.reserve:
        yield matter("error", "is flying on its reserve", f"{drone.battery:.0%} battery is left.")
    elif not drone.airborne and not is_at_base(lon_lat(drone.position), bases):
        yield matter("warning", "is down away from a base", "It cannot charge there. Fetch it.")
    if drone.notice:
        yield matter("warning", "has a notice", drone.notice)
