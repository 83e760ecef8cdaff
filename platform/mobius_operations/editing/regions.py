"""Regions, and the conditions that their simulated drones meet."""

from dataclasses import asdict
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from fleet import missions
from fleet.drivers.simulated import Conditions
from fleet.models import Drone, Region, RegionWeather
from mobius_core import clock
from mobius_operations.editing.rows import assign, editing, require_unused_name, store
from mobius_operations.editing.terrain import require_ways_home
from mobius_operations.editing.weather import require_wind_limit
from mobius_operations.records.names import keep_name_of_region
from mobius_operations.removal.sweep import apps_to_empty
from scheduling.changes import log_change
from scheduling.models import Task
from scheduling.policies import policy_of
from scheduling.rounds.dispatch import command, refit, schedule_of
from tenants.models import User

MAX_SPAN_DEG = 10.0
NARROWEST_BAND_M = 10.0


@transaction.atomic
def add_region(*, user: User | None, **values: Any) -> Region:
    region = Region()
    _save(region, user, values)
    policy_of(region.pk)
    schedule_of(region.pk)
    return region


def change_region(*, region: Region, user: User | None, **values: Any) -> Region:
    with editing(region.pk) as locked:
        _save(locked, user, values)
        if values.keys() & {"min_height_m", "ceiling_m"}:
            require_ways_home(locked)
    return locked


def delete_region(*, region: Region, user: User | None) -> None:
    with command(region.pk) as locked:
        if locked.apps.filter(deleted_at=None).exists():
            raise ValidationError(f"Apps work in {locked}, so it cannot be deleted. Archive it.")
        if apps_to_empty().filter(region=locked).exists():
            raise ValidationError(f"Deleted apps of {locked} are still being erased. Try later.")
        if locked.drones.exists():
            raise ValidationError(f"{locked} still has drones. Delete them first.")
        locked.changes.update(region=None)  # the log outlives the region
        log_change(user=user, subject=f"Deleted the region {locked}")
        keep_name_of_region(locked)
        locked.apps.all().delete()
        locked.delete()


def archive_region(*, region: Region, user: User | None) -> None:
    """Its drones retire, and `removal.sweep` cancels its open tasks. What is stored stays."""
    with command(region.pk) as locked:
        if locked.archived_at:
            return
        fleet = locked.drones.exclude(duty=Drone.Duty.RETIRED)
        if drone := fleet.filter(airborne=True).first():
            first = "Retire it" if drone.lost else "Recall it, and let it land,"
            raise ValidationError(f"{drone} is in the air. {first} before you archive {locked}.")
        if parcel := Task.across_tenants.filter(carrier__in=fleet).first():
            raise ValidationError(f"{parcel.carrier} has a parcel on board. Retire it first.")
        for drone in fleet:
            missions.withdraw(drone=drone)
        fleet.update(duty=Drone.Duty.RETIRED)
        locked.paused, locked.archived_at = True, clock.now()
        locked.save(update_fields=["paused", "archived_at"])
        refit(locked)
        log_change(user=user, region=locked, subject="Archived the region")


def restore_region(*, region: Region, user: User | None) -> None:
    """It comes back paused, with its drones still retired."""
    with command(region.pk) as locked:
        if locked.archived_at:
            locked.archived_at = None
            locked.save(update_fields=["archived_at"])
            log_change(user=user, region=locked, subject="Restored the region")


def change_conditions(*, region: Region, user: User | None, **values: float) -> None:
    """`values` are fields of `Conditions`."""
    with command(region.pk) as locked:
        before = asdict(Conditions(**locked.simulation))
        locked.simulation = asdict(Conditions(**before | values))
        edits = {name: (before[name], new) for name, new in values.items() if new != before[name]}
        if edits:
            locked.save(update_fields=["simulation"])
            log_change(user=user, region=locked, subject="Changed the simulator", fields=edits)


def _save(region: Region, user: User | None, values: dict[str, Any]) -> None:
    edits = assign(region, values)
    require_unused_name(region, Region.objects.all(), "region")
    if region.ceiling_m < region.min_height_m + NARROWEST_BAND_M:
        problem = f"It must be at least {NARROWEST_BAND_M:g} m above the least height."
        raise ValidationError({"ceiling_m": problem})
    if "max_wind_mps" in edits and (weather := RegionWeather.objects.filter(pk=region.pk).first()):
        require_wind_limit(region, weather)
    if "area" in edits:
        west, south, east, north = region.area.extent
        if max(east - west, north - south) > MAX_SPAN_DEG:
            raise ValidationError(
                {"area": f"A region spans at most {MAX_SPAN_DEG:g}°. Zoom in and draw it smaller."}
            )
        outside = [b.name for b in region.bases.all() if not region.area.contains(b.location)]
        if outside:
            raise ValidationError({"area": f"It leaves out the base {', '.join(outside)}."})
    store(region, edits, kind="region", region=region, user=user)
