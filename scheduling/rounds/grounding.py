"""The platform takes a drone off duty by itself when it cannot fly what it is given."""

from fleet.models import Drone, Region
from fleet.reports import report_notice
from scheduling.changes import log_change
from scheduling.rounds.dispatch import ask_for_round

GROUNDED = "Grounded:"
NO_TAKE_OFF = f"{GROUNDED} it did not take off within 5 minutes. Resume it when it can fly."
REFUSED = f"{GROUNDED} it could not take its mission."


def ground(region: Region, drone: Drone, failing: str, notice: str) -> None:
    """`failing` is what it did, as in "a drone did not take off". Hold the region's lock."""
    Drone.objects.filter(pk=drone.pk).update(duty=Drone.Duty.GROUNDED, ready_since=None)
    report_notice(drone=drone, notice=notice.strip())
    log_change(user=None, region=region, subject=f"Grounded {drone}, which {failing}")
    ask_for_round(region.pk, f"a drone {failing}")
