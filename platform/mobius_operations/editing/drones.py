"""Drones, and the keys of those that speak HTTP."""

from typing import Any

from django.core.exceptions import ValidationError

from fleet import missions, pads
from fleet.drivers.http import keys
from fleet.drivers.mavlink.address import validate_address
from fleet.geometry import distance_m, lon_lat, to_point
from fleet.models import Drone, Region, SimulatedDrone
from fleet.reports import LIVE_FIELDS, report_notice
from mobius_operations.editing.rows import (
    Edits,
    assign,
    editing,
    require_in_service,
    require_unused_name,
    reread,
    store,
)
from mobius_operations.records.upkeep import take_leave_of
from scheduling.changes import log_change
from scheduling.models import Task
from scheduling.rounds.dispatch import ask_for_round, command, refit
from tenants.models import User

LINK_FIELDS = {"driver", "mavlink_url"}
REPORTED_FIELDS = (*LIVE_FIELDS, "notice", "changeover_s", "declares_legs", "declares_lanes")


def add_drone(*, region: Region, user: User | None, **values: Any) -> Drone:
    with editing(region.pk) as locked:
        require_in_service(locked)
        drone = Drone(region=locked)
        edits = _checked_edits(drone, values)
        store(drone, edits, kind="drone", region=locked, user=user)
    ask_for_round(region.pk, "the fleet changed")
    return drone


def change_drone(*, drone: Drone, user: User | None, **values: Any) -> Drone:
    with editing(drone.region_id) as region:
        drone = reread(region.drones.all(), drone)
        edits = _checked_edits(drone, values)
        relinked = bool(edits.keys() & LINK_FIELDS)
        if relinked:
            _require_free(drone, "change its driver or address")
        store(drone, edits, kind="drone", region=region, user=user)
        if relinked:
            _forget_aircraft(drone)
            refit(region)
        elif "pad" in edits:
            place_at_base(drone)
    return drone


def delete_drone(*, drone: Drone, user: User | None) -> None:
    """Its missions and telemetry go with it, which retiring it would keep. The flight log stays."""
    with editing(drone.region_id) as region:
        drone = reread(region.drones.all(), drone)
        _require_free(drone, "delete it")
        log_change(user=user, region=region, subject=f"Deleted the drone {drone}")
        take_leave_of(drone)
        drone.delete()
        refit(region)


def issue_key(*, drone: Drone, user: User | None) -> str:
    """The secret, which cannot be read again. It replaces the drone's old key."""
    with command(drone.region_id) as region:
        drone = reread(region.drones.all(), drone)
        if drone.driver != Drone.Driver.HTTP:
            raise ValidationError("Only a drone with the HTTP driver has a key.")
        log_change(user=user, region=region, subject=f"Made a key for {drone}")
        return keys.issue_key(drone=drone)


def revoke_key(*, drone: Drone, user: User | None) -> None:
    with command(drone.region_id) as region:
        keys.revoke_key(drone=drone)
        log_change(user=user, region=region, subject=f"Revoked the key of {drone}")


def dismiss_notice(*, drone: Drone, user: User | None) -> None:
    with command(drone.region_id) as region:
        drone = reread(region.drones.all(), drone)
        if drone.notice:
            subject, fields = f"Dismissed a notice of {drone}", {"notice": (drone.notice, "")}
            log_change(user=user, region=region, subject=subject, fields=fields)
            report_notice(drone=drone, notice="")


def carry_home(*, drone: Drone, user: User | None) -> None:
    """What a ground crew would do for a real drone that came down in a field."""
    with editing(drone.region_id) as region:
        drone = reread(region.drones.all(), drone)
        if not drone.simulated or drone.airborne:
            raise ValidationError("Only a simulated drone on the ground can be carried home.")
        pads.provide(drone, region)
        place_at_base(drone)
        report_notice(drone=drone, notice="")
        log_change(user=user, region=region, subject=f"Carried {drone} to its base")


def place_at_base(drone: Drone) -> None:
    """Move a simulated drone that is on the ground. Call it inside `editing`."""
    truth = SimulatedDrone.objects.filter(drone=drone).first()
    if truth is None or truth.state["airborne"]:
        return
    truth.state["position"] = drone.home
    truth.save(update_fields=["state"])
    Drone.objects.filter(pk=drone.pk).update(position=to_point(drone.home))
    missions.withdraw(drone=drone)  # it starts from the old place
    refit(Region.objects.get(pk=drone.region_id))
    ask_for_round(drone.region_id, "the fleet changed")


def _checked_edits(drone: Drone, values: dict[str, Any]) -> Edits:
    if values.get("driver", drone.driver) != Drone.Driver.MAVLINK:
        values = values | {"mavlink_url": "", "may_arm": False}
    edits = assign(drone, values)
    require_unused_name(drone, drone.region.drones.all(), "drone")
    if drone.base.region_id != drone.region_id:
        raise ValidationError({"base": "This base is in another region."})
    usable_s = drone.endurance_s * (1 - drone.reserve)
    if usable_s <= drone.takeoff_s + drone.landing_s:
        problem = f"Without the reserve it has {usable_s:.0f} s: too little to take off and land."
        raise ValidationError({"endurance_s": problem})
    if drone.driver == Drone.Driver.MAVLINK:
        _check_address(drone)
    return edits | _checked_pad(drone, edits)


def _checked_pad(drone: Drone, edits: Edits) -> Edits:
    """It gets a free one if its pad was left empty, or if only its base has changed."""
    before = edits["pad"][0] if "pad" in edits else drone.pad
    needs_one = drone.pad is None if "pad" in edits else "base" in edits
    if needs_one:
        if (place := pads.lay_out(drone, drone.region)) is None:
            raise ValidationError({"base": f"{drone.base} has no room for another pad."})
        drone.pad = to_point(place)
        return {"pad": (before, drone.pad)}
    if "pad" in edits:
        _check_pad(drone)
    return {}


def _check_pad(drone: Drone) -> None:
    if (metres := distance_m(drone.home, lon_lat(drone.base.location))) > pads.REACH_M:
        problem = f"This is {metres:.0f} m from {drone.base}. A pad is within {pads.REACH_M:.0f} m."
        raise ValidationError({"pad": problem})
    if not drone.region.area.contains(to_point(drone.home)):
        raise ValidationError({"pad": f"This place is outside {drone.region}."})
    for name, pad in pads.pads_beside(drone).items():
        if distance_m(drone.home, pad) < pads.CLOSEST_M:
            problem = f"The pad of {name} is here. Keep {pads.CLOSEST_M:.0f} m from it."
            raise ValidationError({"pad": problem})


def _check_address(drone: Drone) -> None:
    try:
        validate_address(drone.mavlink_url)
    except ValidationError as error:
        raise ValidationError({"mavlink_url": error}) from None
    if other := Drone.objects.exclude(pk=drone.pk).filter(mavlink_url=drone.mavlink_url).first():
        raise ValidationError({"mavlink_url": f"{other} in {other.region} has this address."})


def _require_free(drone: Drone, action: str) -> None:
    if drone.duty == Drone.Duty.RETIRED:
        return
    if drone.airborne:
        first = "Retire it" if drone.lost else "Recall it, and let it land,"
        raise ValidationError(f"{drone} was last heard in the air. {first} before you {action}.")
    if Task.across_tenants.filter(carrier=drone).exists():
        raise ValidationError(f"{drone} has a parcel on board. Retire it before you {action}.")


def _forget_aircraft(drone: Drone) -> None:
    """Another link means another aircraft, of which nothing is known until it reports."""
    take_leave_of(drone)
    missions.withdraw(drone=drone)
    SimulatedDrone.objects.filter(drone=drone).delete()
    keys.revoke_key(drone=drone)
    unseen = Drone()
    Drone.objects.filter(pk=drone.pk).update(**{n: getattr(unseen, n) for n in REPORTED_FIELDS})
