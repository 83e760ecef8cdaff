"""What a file of zones would add to a region."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO, Any

from django.contrib.gis.geos import GEOSGeometry
from django.core.exceptions import ValidationError

from fleet import outlines
from fleet.models import NoFlyZone, Region
from fleet.zones import Volume, ZoneRules
from mobius_core import clock
from mobius_operations.editing.zones import touches
from scheduling.uploads import Zone, read_zones
from scheduling.uploads.problems import Warnings, quoted

MAX_ZONES = 2000  # that one file may add
MOST_CORNERS = 2000  # of one zone
AROUND_M = 10_000  # as far as the widest margin reaches
IDENTITY = ("name", "starts_at", "ends_at", "floor_m", "floor_datum")
MENDED = "Outlines that cross themselves or have a misplaced hole were mended outwards"
SMOOTHED = f"Outlines of more than {MOST_CORNERS:,} corners were smoothed outwards"

Values = dict[str, Any]  # as `add_zones` takes them


@dataclass(frozen=True)
class ZonePreview:
    zones: list[Values]
    nearby: list[Values]  # outside the region, unless they get a wider margin
    warnings: list[str]


def preview_zones(*, region: Region, file: IO[bytes], **options: str) -> ZonePreview:
    """It stores nothing. A national file is cut down to the zones that matter here."""
    try:
        read = read_zones(file.read(), file.name, options, region.zone)
    except ValueError as error:
        raise ValidationError({"file": str(error)}) from None
    window = outlines.widened(region.area.extent, AROUND_M)
    rules, now, notes = ZoneRules.of(region), clock.now(), Warnings()
    zones: list[Values] = []
    nearby: list[Values] = []
    skipped: Counter[str] = Counter()
    for number, found in enumerate(read.zones, 1):
        if found.ends_at and found.ends_at <= now:
            skipped["already over"] += 1
            continue
        name = (found.name or "").replace("\0", "").strip()[:200] or f"Zone {number}"
        parts, changes = _parts(found, name, window)
        count = len(zones)
        for part in parts:
            (zones if touches(NoFlyZone(**part), region, rules) else nearby).append(part)
        skipped[f"outside {region}"] += len(zones) == count
        for change in changes if len(zones) > count else ():
            notes.add(change, quoted(name))
    new = without_known(region, zones)
    skipped["already stored"] = len(zones) - len(new)
    if len(new) > MAX_ZONES:
        problem = f"{len(new):,} of its zones touch {region}, and a file may add {MAX_ZONES:,}."
        raise ValidationError({"file": problem})
    for zone in new:
        _note_floor(NoFlyZone(**zone), rules, notes)
    left_out = [f"Left out as {why}: {count:,}." for why, count in skipped.items() if count]
    return ZonePreview(new, nearby, [*read.warnings, *notes, *left_out])


def within_margin(region: Region, zones: Sequence[Values], margin_m: float) -> list[Values]:
    """Those that touch the region if they get this margin."""
    rules = ZoneRules.of(region)
    return [zone for zone in zones if touches(NoFlyZone(**zone, margin_m=margin_m), region, rules)]


def without_known(region: Region, zones: Sequence[Values]) -> list[Values]:
    """So that the same file, uploaded twice, adds its zones once."""
    stored = region.zones.values_list("area", *IDENTITY)
    known = {(area.coords[0], *rest) for area, *rest in stored}
    return [z for z in zones if (z["area"].coords[0], *(z[n] for n in IDENTITY)) not in known]


def _parts(zone: Zone, name: str, window: outlines.Bounds) -> tuple[list[Values], list[str]]:
    """The zones that cover all of it within the window, and what had to be done to it."""
    area, was_faulty = outlines.mended(zone.rings, window)
    simple = outlines.simplified(area, MOST_CORNERS)
    changes = [MENDED] * was_faulty + [SMOOTHED] * (simple is not area)
    values: Values = {"name": name, "starts_at": zone.starts_at, "ends_at": zone.ends_at}
    values["floor_m"], values["floor_datum"] = zone.floor
    if zone.ceiling:
        values["ceiling_m"], values["ceiling_datum"] = zone.ceiling
    areas = (GEOSGeometry(memoryview(part.wkb), 4326) for part in outlines.solid_parts(simple))
    return [values | {"area": a} for a in areas], changes


def _note_floor(zone: NoFlyZone, rules: ZoneRules, notes: Warnings) -> None:
    if not zone.floor_m:
        return
    if not rules.closes(Volume.of(zone)):
        notes.add("Zones whose floor is above all flights close nothing", quoted(zone))
    else:
        notes.add("Zones whose floor may be in reach are closed at every height", quoted(zone))
    if zone.floor_datum != NoFlyZone.Datum.GROUND and rules.model is None:
        notes.add(
            "To judge floors that count from sea level, the ground is taken to reach "
            f"{rules.highest_ground_m:,.0f} m. Correct that under Terrain"
        )
