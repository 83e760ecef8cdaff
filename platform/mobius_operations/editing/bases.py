"""Bases."""

from typing import Any

from django.core.exceptions import ValidationError

from fleet import pads
from fleet.geometry import is_at_base, lon_lat
from fleet.models import Base, Mission, Region
from mobius_operations.editing.drones import place_at_base
from mobius_operations.editing.rows import assign, editing, require_unused_name, reread, store
from scheduling.changes import log_change
from tenants.models import User


def add_base(*, region: Region, user: User | None, **values: Any) -> Base:
    with editing(region.pk) as locked:
        return _save(Base(region=locked), locked, user, values)


def change_base(*, base: Base, user: User | None, **values: Any) -> Base:
    with editing(base.region_id) as region:
        return _save(reread(region.bases.all(), base), region, user, values)


def delete_base(*, base: Base, user: User | None) -> None:
    with editing(base.region_id) as region:
        base = reread(region.bases.all(), base)
        if names := [drone.name for drone in base.drones.all()]:
            raise ValidationError(f"{base} is home to {', '.join(names)}. Move them first.")
        flown = Mission.objects.filter(drone__region=region, state=Mission.State.ACTIVE)
        for mission in flown.filter(drone__airborne=True):
            if is_at_base(lon_lat(mission.home), [lon_lat(base.location)]):
                raise ValidationError(f"{mission.drone} is on its way to land at {base}.")
        log_change(user=user, region=region, subject=f"Deleted the base {base}")
        base.delete()


def _save(base: Base, region: Region, user: User | None, values: dict[str, Any]) -> Base:
    edits = assign(base, values)
    require_unused_name(base, region.bases.all(), "base")
    if not region.area.contains(base.location):
        raise ValidationError({"location": f"This place is outside {region}."})
    store(base, edits, kind="base", region=region, user=user)
    if "location" in edits:
        base.drones.update(pad=None)
        for drone in base.drones.all():
            pads.provide(drone, region)
            place_at_base(drone)
    return base
