"""What an operator should look at, the most urgent first."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Literal

import shapely
from django.db.models import OuterRef, Subquery
from django.urls import reverse
from django.utils import timezone

from fleet.geometry import is_at_base, lon_lat
from fleet.models import Drone, Region
from fleet.terrain.gaps import Gaps
from fleet.terrain.store import region_gaps
from frontend.console.wording import duration
from mobius_core import clock
from mobius_operations.removal.sweep import apps_to_empty
from scheduling.models import Round
from scheduling.rounds.clearance import NO_WAY
from scheduling.rounds.flights import SLOWEST_MPS
from scheduling.rounds.sky import read_sky
from tenants.models import Tenant

CONFLICT_SHOWN = timedelta(minutes=10)
PATIENCE_S = 45.0  # of wall time, before a late round or a silent worker counts as stalled
ERASED_WITHIN = timedelta(hours=1)


@dataclass(frozen=True, slots=True)
class Matter:
    level: Literal["error", "warning"]
    title: str
    advice: str
    url: str
    region: Region | None = None


def matters() -> list[Matter]:
    """For the whole platform, in a number of queries that does not grow with the regions."""
    finished = Round.objects.filter(region=OuterRef("pk")).exclude(state=Round.State.PLANNING)
    regions = (
        Region.objects.filter(archived_at=None)
        .select_related("schedule", "policy")
        .prefetch_related("bases", "drones")
        .annotate(last_round_id=Subquery(finished.order_by("-number").values("pk")[:1]))
        .defer("area")
    )
    last_ids = [region.last_round_id for region in regions]
    failed = Round.objects.filter(pk__in=last_ids, state=Round.State.FAILED).defer("search")
    failures = {round_.region_id: round_ for round_ in failed}
    found = [*_tenants(), *_deletions()]
    for region in regions:
        found += _rounds(region, failures.get(region.pk))
        found += _separation(region)
        for drone in region.drones.all():
            found += _drone(region, drone)
    return sorted(found, key=lambda matter: matter.level != "error")


def closed_bases(region: Region) -> Iterator[Matter]:
    """It needs the region's airspace, so only the region's own page asks."""
    now = clock.now()
    airspace = replace(read_sky(region, now=now, until=now), gaps=Gaps()).airspace
    for base in region.bases.all():
        if not airspace.allows(lon_lat(base.location)):
            title = f"The base {base} is inside a no-fly zone or its margin"
            url = reverse("console:zones", args=[region.pk])
            yield Matter("warning", title, "No mission starts or ends there.", url, region)
    yield from bases_in_gaps(region)


def bases_in_gaps(region: Region) -> Iterator[Matter]:
    url, gaps = reverse("console:terrain", args=[region.pk]), region_gaps(region)
    troubles = {"has no height data": gaps.unknown, "is on ground that is too steep": gaps.steep}
    for base in region.bases.all() if any(gaps) else ():
        for trouble, rings in troubles.items():
            if any(
                shapely.Polygon(ring).covers(shapely.Point(base.location.coords)) for ring in rings
            ):
                title = f"The base {base} {trouble}"
                yield Matter("warning", title, "No mission starts or ends there.", url, region)


def _tenants() -> Iterator[Matter]:
    if count := Tenant.objects.filter(approved=False, declined=False).count():
        title = "A tenant awaits approval" if count == 1 else f"{count} tenants await approval"
        yield Matter("warning", title, "Their tasks do not fly yet.", reverse("console:tenants"))


def _deletions() -> Iterator[Matter]:
    if apps_to_empty().filter(deleted_at__lt=timezone.now() - ERASED_WITHIN).exists():
        advice = "Check for a parcel still on board, the background worker, and the file storage."
        url = reverse("console:changes")
        yield Matter("warning", "A deleted app is not yet erased", advice, url)


def _rounds(region: Region, failed: Round | None) -> Iterator[Matter]:
    url = reverse("console:rounds", args=[region.pk])
    if region.paused:
        advice = "No rounds are planned, and nothing takes off."
        live = reverse("console:live", args=[region.pk])
        yield Matter("warning", "The region is paused", advice, live, region)
        return
    if failed:
        page = reverse("console:round", args=[region.pk, failed.number])
        yield Matter("error", f"Round {failed.number} failed", failed.error[:200], page, region)
    if stall := _stall(region):
        advice = f"{stall} Check that beat, the workers and Redis are running."
        yield Matter("error", "Rounds have stalled", advice, url, region)


def _stall(region: Region) -> str | None:
    if not (hasattr(region, "schedule") and hasattr(region, "policy")):
        return None
    schedule, policy = region.schedule, region.policy
    silent_s = (timezone.now() - (schedule.watched_at or timezone.now())).total_seconds()
    if silent_s > PATIENCE_S:
        return f"No worker has looked at the region for {duration(silent_s)}."
    if schedule.period_began_at:
        due_at = schedule.period_began_at + timedelta(seconds=policy.interval_s)
        late_s = (clock.now() - due_at).total_seconds()
        if late_s > (PATIENCE_S + 2 * policy.budget_s) * clock.speed():
            return f"The next round is {duration(late_s)} late."
    return None


def _separation(region: Region) -> Iterator[Matter]:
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
    name = f"{drone} (simulated)" if drone.simulated else drone.name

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
    if drone.duty == Drone.Duty.ACTIVE and drone.speed_mps - region.max_wind_mps <= SLOWEST_MPS:
        yield matter("warning", "is too slow for the wind", "It gets no work in this region.")
