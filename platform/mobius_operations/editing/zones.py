"""No-fly zones."""

from collections.abc import Mapping, Sequence
from typing import Any

import shapely
from django.core.exceptions import ValidationError

from fleet.models import NoFlyZone, Region
from fleet.zones import Volume, ZoneRules
from mobius_core import clock, local_time
from mobius_operations.editing.rows import Edits, assign, editing, reread, store
from scheduling.changes import log_change
from tenants.models import User


def add_zone(*, region: Region, user: User | None, **values: Any) -> NoFlyZone:
    return add_zones(region=region, user=user, zones=[values])[0]


def add_zones(
    *, region: Region, user: User | None, zones: Sequence[Mapping[str, Any]]
) -> list[NoFlyZone]:
    """All or none."""
    with editing(region.pk) as locked:
        rules = ZoneRules.of(locked)
        return [_save(NoFlyZone(region=locked), locked, rules, user, values) for values in zones]


def change_zone(*, zone: NoFlyZone, user: User | None, **values: Any) -> NoFlyZone:
    with editing(zone.region_id) as region:
        return _save(reread(region.zones.all(), zone), region, ZoneRules.of(region), user, values)


def delete_zone(*, zone: NoFlyZone, user: User | None) -> None:
    with editing(zone.region_id) as region:
        zone = reread(region.zones.all(), zone)
        log_change(user=user, region=region, subject=f"Deleted the zone {zone}")
        zone.delete()


def touches(zone: NoFlyZone, region: Region, rules: ZoneRules) -> bool:
    """Whether the zone, with its margin, lies over any of the region."""
    return bool(rules.outline(Volume.of(zone)).intersects(shapely.from_wkb(bytes(region.area.wkb))))


def _save(
    zone: NoFlyZone, region: Region, rules: ZoneRules, user: User | None, values: Mapping[str, Any]
) -> NoFlyZone:
    edits = assign(zone, values)
    _check_period(zone, edits)
    same_datum = zone.ceiling_datum == zone.floor_datum
    if zone.ceiling_m is not None and same_datum and zone.ceiling_m <= zone.floor_m:
        raise ValidationError({"ceiling_m": "The ceiling must be above the floor."})
    if "area" in edits and not touches(zone, region, rules):
        raise ValidationError(
            {"area": f"It lies outside {region}. Are longitude and latitude swapped?"}
        )
    store(zone, edits, kind="zone", region=region, user=user)
    return zone


def _check_period(zone: NoFlyZone, edits: Edits) -> None:
    if zone.starts_at and zone.ends_at and zone.ends_at <= zone.starts_at:
        raise ValidationError({"ends_at": "The zone must end after it starts."})
    # The operator would believe that the airspace is closed.
    if "ends_at" in edits and zone.ends_at and zone.ends_at <= (now := clock.now()):
        raise ValidationError(
            {"ends_at": f"That is past: the platform's clock reads {local_time.minute(now)}."}
        )
