"""What a file of zones would add to a region."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO, Any

from django.core.exceptions import ValidationError

from fleet.models import NoFlyZone, Region
from fleet.shapes import checked_polygon
from scheduling.editing.zones import touches
from scheduling.uploads import read_zones
from tenants import clock

MAX_ZONES = 500  # that one file may add


@dataclass(frozen=True)
class ZonePreview:
    zones: list[dict[str, Any]]  # as `add_zones` takes them
    warnings: list[str]


def preview_zones(*, region: Region, file: IO[bytes], **options: str) -> ZonePreview:
    """It stores nothing. A national file is cut down to the zones that matter here."""
    try:
        read = read_zones(file.read(), file.name, options)
    except ValueError as error:
        raise ValidationError({"file": str(error)}) from None
    warnings, zones = [str(warning) for warning in read.warnings], []
    skipped: Counter[str] = Counter()
    now = clock.now()
    for number, found in enumerate(read.zones, 1):
        name = (found.name or "").replace("\0", "").strip()[:200] or f"Zone {number}"
        try:
            area = checked_polygon(found.rings)
        except ValidationError as error:
            warnings.append(f"{name} is left out. {error.messages[0]}")
            continue
        values = {
            "name": name,
            "area": area,
            "starts_at": found.starts_at,
            "ends_at": found.ends_at,
        }
        if not touches(NoFlyZone(**values), region):
            skipped[f"outside {region}"] += 1
        elif found.ends_at and found.ends_at <= now:
            skipped["already over"] += 1
        else:
            zones.append(values)
    new = without_known(region, zones)
    skipped["already stored"] = len(zones) - len(new)
    if len(new) > MAX_ZONES:
        problem = f"{len(new):,} of its zones touch {region}, and a file may add {MAX_ZONES}."
        raise ValidationError({"file": problem})
    warnings += [f"Left out as {why}: {count:,}." for why, count in skipped.items() if count]
    return ZonePreview(new, warnings)


def without_known(region: Region, zones: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """So that the same file, uploaded twice, adds its zones once."""
    known = {(z.name, z.area.coords, z.starts_at, z.ends_at) for z in region.zones.all()}
    return [
        z for z in zones if (z["name"], z["area"].coords, z["starts_at"], z["ends_at"]) not in known
    ]
