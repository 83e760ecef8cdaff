"""When places miss the region: the other readings with which they would fit."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from itertools import islice
from typing import Any

from pyproj import CRS, Proj
from pyproj.aoi import AreaOfInterest
from pyproj.database import CRSInfo, query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from scheduling.uploads.geometry import EARTH
from scheduling.uploads.problems import Offer, UploadError
from scheduling.uploads.projection import in_hemispheres, roughly_in_wgs84
from scheduling.uploads.recipient import Recipient
from scheduling.uploads.records import AsWritten, LonLat, Reading

SIDES = {
    "N": "north of the equator",
    "S": "south of the equator",
    "E": "east of Greenwich",
    "W": "west of Greenwich",
}
MOST_OFFERS = 3
MOST_PROJECTIONS_TRIED = 8
SAME_PLACE_M = 30
MODERN_AXIS_M = 6_378_137  # of the ellipsoids on which datums agree with WGS 84


def offers_to_fit(reading: Reading) -> list[Offer]:
    """Only those with which most places fit, and more than do now."""
    written, recipient = reading.as_written, reading.recipient
    if not written or recipient.region is None:
        return []
    try:
        moved = roughly_in_wgs84(written.places, written.crs)
    except UploadError:
        moved = []
    now = recipient.share_inside(in_hemispheres(moved, reading.options.hemispheres))
    if now == 1:
        return []
    is_projected = sum(max(map(abs, at)) > 360 for at in written.places) * 2 > len(written.places)
    if is_projected and now > 0.5:
        return []
    tried = (_projections if is_projected else _mirrors)(written, recipient)
    fitting = (offer for offer, places in tried if recipient.share_inside(places) > max(now, 0.5))
    return list(islice(fitting, MOST_OFFERS if is_projected else 1))


def in_words(offers: Sequence[Offer]) -> str:
    ways = (
        f"{offer['label'].removeprefix('Read them ')} "
        f"({', '.join(f'{name}={value}' for name, value in offer['options'].items())})"
        for offer in offers
    )
    return f"The places would fit the region if read {', or '.join(ways)}"


def _orders(written: AsWritten) -> Iterator[tuple[str, dict[str, str], list[LonLat]]]:
    yield "", {}, written.places
    other = "lat_lon" if written.axes == "lon_lat" else "lon_lat"
    yield "with their axes swapped", {"axes": other}, [(y, x) for x, y in written.places]


def _mirrors(written: AsWritten, recipient: Recipient) -> Iterator[tuple[Offer, list[LonLat]]]:
    """The smallest change first."""
    for sides in ("", "W", "S", "E", "N", "SW", "NW", "SE", "NE"):
        for swapped, options, places in _orders(written):
            changes = {
                "as degrees": {"crs": "EPSG:4326"} if written.crs else {},
                swapped: options,
                f"as {' and '.join(SIDES[s] for s in sides)}": sides and {"hemispheres": sides},
            }
            label = ", ".join(words for words, change in changes.items() if change)
            chosen = {n: v for change in changes.values() if change for n, v in change.items()}
            if chosen:
                offer = Offer(label=f"Read them {label}", options=chosen)
                yield offer, in_hemispheres(places, sides)


def _projections(written: AsWritten, recipient: Recipient) -> Iterator[tuple[Offer, list[LonLat]]]:
    """One for each place that they lead to, since many projections are nearly the same."""
    assert recipient.region is not None
    around, firsts = Recipient(recipient.region.buffer(0.01)), list[LonLat]()
    # Sifted without their datums, which are slow to look up and move a place but little.
    near = (
        (info, swapped, options, places)
        for swapped, options, places in _orders(written)
        for info, inverse in _used_in(recipient.region.bounds)
        if around.holds_most(list(zip(*inverse(*zip(*places, strict=True)), strict=True)))
    )
    for info, swapped, options, places in islice(near, MOST_PROJECTIONS_TRIED):
        code = f"EPSG:{info.code}"
        with suppress(UploadError):
            moved = roughly_in_wgs84(places, code)
            if all(EARTH.inv(*moved[0], *first)[2] > SAME_PLACE_M for first in firsts):
                firsts.append(moved[0])
                label = ", ".join(filter(None, [f"Read them as {info.name}", swapped]))
                yield Offer(label=label, options={"crs": code} | options), moved


@lru_cache(maxsize=8)
def _used_in(bounds: tuple[float, ...]) -> list[tuple[CRSInfo, Callable[..., Any]]]:
    """The projections of that part of the world, those on today's datums first."""
    ranked = []
    for info in query_crs_info("EPSG", PJType.PROJECTED_CRS, AreaOfInterest(*bounds)):
        with suppress(ProjError):
            crs = CRS.from_epsg(info.code)
            is_old = not crs.ellipsoid or crs.ellipsoid.semi_major_metre != MODERN_AXIS_M
            rank = (is_old, not info.name.startswith("WGS 84"), int(info.code))
            ranked.append((rank, info, partial(Proj(crs), inverse=True)))
    return [(info, inverse) for _, info, inverse in sorted(ranked, key=lambda each: each[0])]
