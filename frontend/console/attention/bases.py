"""Bases that no mission can use."""

from collections.abc import Iterator
from dataclasses import replace

import shapely
from django.urls import reverse

from fleet.geometry import lon_lat
from fleet.models import Region
from fleet.terrain.gaps import Gaps
from fleet.terrain.store import region_gaps
from frontend.console.attention.matter import Matter
from mobius_core import clock
from scheduling.rounds.sky import read_sky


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
