"""What only this driver has to store. Each is posted to a mailbox, like a report."""

from typing import Any

from fleet.models import Drone, MavlinkMemory


def store_memory(*, drone: Drone, state: dict[str, Any]) -> None:
    MavlinkMemory.objects.update_or_create(drone=drone, defaults={"state": state})


def store_trigger(*, drone: Drone, by_distance: bool) -> None:
    Drone.objects.filter(pk=drone.pk).update(declares_lanes=by_distance)


def store_changeover(*, drone: Drone, seconds: float) -> None:
    Drone.objects.filter(pk=drone.pk).update(changeover_s=seconds)
