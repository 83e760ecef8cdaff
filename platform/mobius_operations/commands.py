"""An operator's commands to the fleet. Each takes effect at once and is logged."""

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from fleet import missions
from fleet.logbook import Trouble, note_incident
from fleet.models import Drone, Region
from mobius_operations.editing.rows import require_in_service
from scheduling.changes import log_change
from scheduling.models import Task
from scheduling.rounds.dispatch import ask_for_round, command, refit
from scheduling.rounds.grounding import GROUNDED
from scheduling.tasks.lifecycle import end_tasks
from tenants.models import User


def recall(*, drone: Drone, user: User | None) -> None:
    """It drops its stops, comes home with any parcel, and gets no work until it is resumed."""
    drones = Drone.objects.filter(pk=drone.pk, duty=Drone.Duty.ACTIVE)
    _set_duty(drone.region, drones, Drone.Duty.GROUNDED, user, f"Recalled {drone.name}")


def recall_all(*, region: Region, user: User | None) -> None:
    drones = region.drones.filter(duty=Drone.Duty.ACTIVE)
    _set_duty(region, drones, Drone.Duty.GROUNDED, user, "Recalled all drones")


def resume(*, drone: Drone, user: User | None) -> None:
    drones = Drone.objects.filter(pk=drone.pk).exclude(duty=Drone.Duty.ACTIVE)
    _set_duty(drone.region, drones, Drone.Duty.ACTIVE, user, f"Resumed {drone.name}")


def resume_all(*, region: Region, user: User | None) -> None:
    drones = region.drones.filter(duty=Drone.Duty.GROUNDED)
    _set_duty(region, drones, Drone.Duty.ACTIVE, user, "Resumed all drones")


def retire(*, drone: Drone, user: User | None) -> None:
    """Take it out of the fleet. A delivery that is still on board fails."""
    with command(drone.region_id) as region:
        drone.refresh_from_db()
        if drone.airborne and not drone.lost:
            raise ValidationError(
                f"{drone.name} is in the air. Recall it, and wait until it lands."
            )
        Drone.objects.filter(pk=drone.pk).update(duty=Drone.Duty.RETIRED)
        missions.withdraw(drone=drone)
        parcels = Task.across_tenants.filter(carrier=drone)
        for task_id, app_id in parcels.values_list("pk", "app_id"):
            end_tasks(
                app_id=app_id, task_ids=[task_id], status=Task.Status.FAILED, reason="drone_retired"
            )
        parcels.update(carrier=None)
        refit(region)
        log_change(user=user, region=region, subject=f"Retired {drone.name}")


def set_paused(*, region: Region, paused: bool, user: User | None) -> None:
    """A paused region plans no rounds and starts no flights. Those in the air fly on."""
    with command(region.pk) as locked:
        require_in_service(locked)
        region.paused = paused
        if locked.paused == paused:
            return
        locked.paused = paused
        locked.save(update_fields=["paused"])
        refit(locked)
        if not paused:
            ask_for_round(region.pk, "the region was resumed")
        subject = "Paused the region" if paused else "Resumed the region"
        log_change(user=user, region=region, subject=subject)


def plan_now(*, region: Region, user: User | None) -> None:
    if region.paused:
        raise ValidationError(f"{region.name} is paused. Resume it first.")
    ask_for_round(region.pk, "an operator asked for it")
    log_change(user=user, region=region, subject="Asked for a round")


def _set_duty(
    region: Region, drones: QuerySet[Drone], duty: str, user: User | None, subject: str
) -> None:
    with command(region.pk) as locked:
        require_in_service(locked)
        drones.filter(notice__startswith=GROUNDED).update(notice="")
        for drone in drones.filter(airborne=True) if duty == Drone.Duty.GROUNDED else ():
            note_incident(drone, Trouble.RECALLED, "An operator called it home.")
        if drones.update(duty=duty):
            refit(locked)
            ask_for_round(region.pk, "the fleet changed")
            log_change(user=user, region=region, subject=subject)
