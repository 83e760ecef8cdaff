"""One line about a task: when it is expected, why not, or how it ended."""

from itertools import islice

from django.utils.text import Truncator

from mobius_core import clock
from mobius_core.wording import from_now, plain
from scheduling.models import Task
from scheduling.tasks.downtime import Downtime
from scheduling.tasks.results import flatten
from tenants.models import App

REASONS = {
    "out_of_range": "No drone on duty can get there, do it and return on one battery.",
    "too_windy": "The present wind keeps every drone from it. It waits for calmer weather.",
    "no_sensor": "No drone on duty carries its sensors and may fly this kind of task.",
    "too_heavy": "It is too heavy for every drone.",
    "window_missed": "No drone can get there before its deadline.",
    "in_no_fly_zone": "It lies in a no-fly zone.",
    "no_height_data": "The height of the ground there, or on the only way there, is unknown.",
    "below_ground": 'Its altitude is below the ground there. Try "altitude_above": "ground".',
    "above_ceiling": "Its altitude is above the region's ceiling.",
    "too_low": "The lane is lower than the least height at which drones cross this region.",
    "too_hilly": "No drone on duty can follow the ground on the way there.",
    "too_steep": "The ground there, or on the only way there, is too steep to fly over.",
    "no_drones": "No drone is on duty.",
    "drone_retired": "The drone that had it was retired.",
    "region_archived": "The region was archived.",
}
# A task that waits for one of these goes on waiting until it, the fleet or the region is changed.
UNSERVABLE = sorted(REASONS.keys() - {"no_drones", "too_windy"})


def outlook(app: App, task: Task, downtime: Downtime | None = None) -> str:
    """For a list of tasks, give them all the same `downtime`."""
    if task.status == Task.Status.COMPLETED:
        fields = [f"{name} {plain(value)}" for name, value in islice(flatten(task.result), 3)]
        return Truncator(", ".join(fields)).chars(90) or "Done."
    if task.status == Task.Status.PENDING:
        return _why_waiting(app, task, downtime or Downtime(app.region))
    if task.status == Task.Status.SCHEDULED and task.eta is None:
        return "Planned for later in a flight. It gets a time when its turn is near."
    if task.status in Task.OPEN:
        due = task.eta and task.eta > clock.now() and from_now(task.eta)
        return f"Expected {due or 'any moment'}."
    if task.status == Task.Status.EXPIRED:
        return "Its deadline passed."
    return REASONS.get(task.reason, task.reason)


def _why_waiting(app: App, task: Task, downtime: Downtime) -> str:
    if not app.tenant.approved:
        return "Waits for an operator to approve the tenant."
    if app.region.paused:
        return "Flights in the region are paused."
    if warning := downtime.deadline_warning(task):
        return warning
    if task.reason in REASONS:
        return REASONS[task.reason]
    if task.earliest and task.earliest > clock.now():
        return f"Its window opens {from_now(task.earliest)}."
    if downtime.present:
        return downtime.flies_again
    if task.reason == "not_selected" and hasattr(app, "account"):
        share = app.account.fleet_share
        return f"The fleet is busy flying or charging. This app's share is {share:.0%}."
    return "Waits for the next round."
