"""What a drone's reports mean for tasks. The fleet calls this with the region locked.

Only photos come without that lock: they change nothing that a round reads.
"""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from fleet.geometry import is_at_base, lon_lat
from fleet.missions import withdraw
from fleet.models import Drone, Stop
from fleet.shots import Shot
from mobius_core import clock
from scheduling.engine.rules.promises import LATE_S
from scheduling.models import ResultFile, Task
from scheduling.rounds import ledger, photos, result_files
from scheduling.rounds.dispatch import apps_being_served, release_unassigned
from scheduling.rounds.flights import Errand
from scheduling.rounds.grounding import REFUSED, ground
from scheduling.tasks.lifecycle import end_tasks
from tenants import events

MAX_ATTEMPTS = 3
REPORT_LAG_S = 2.0  # of wall time


def lateness_allowed() -> timedelta:
    """How long after its deadline a scheduled task may still be reported as started."""
    return timedelta(seconds=LATE_S + REPORT_LAG_S * clock.speed())


class TaskOutcomes:
    stored = staticmethod(result_files.stored)

    def started(self, stop: Stop) -> bool:
        task = _locked_task(stop)
        if task is None:
            return False
        if stop.kind == Stop.Kind.DROPOFF:
            return task.status in Task.OPEN and task.carrier_id == stop.drone_id
        if task.status != Task.Status.SCHEDULED:
            return False
        if task.deadline is not None and clock.now() > task.deadline + lateness_allowed():
            end_tasks(app_id=task.app_id, task_ids=[task.pk], status=Task.Status.EXPIRED)
            return False
        _update(task, status=Task.Status.IN_PROGRESS)
        return True

    def done(self, stop: Stop, result: dict[str, Any], files: Sequence[ResultFile]) -> bool:
        task = _locked_task(stop)
        if task is None:
            return False
        if stop.kind == Stop.Kind.PICKUP:
            _load(task, stop, result, files)
        elif stop.kind == Stop.Kind.VISIT or _has_parcel(task, stop):
            _update(task, carrier=None)
            if task.status in Task.OPEN:
                _complete(task, stop.drone, result, files)
                return True
        return False

    def photographed(self, stop: Stop, shots: Sequence[Shot], files: Sequence[ResultFile]) -> None:
        if stop.end and (task := _locked_task(stop)):
            if task.superseded:  # its photos have passed to the lane that took its place
                current = Task.across_tenants.filter(job=task.job_id, superseded=False)
                task = current.filter(key=task.key).first() or task
            photos.store(task, stop, shots, files)

    def failed(self, stop: Stop, reason: str) -> None:
        task = _locked_task(stop)
        if task is None or stop.state not in Stop.OPEN or task.status not in Task.OPEN:
            return
        carrier_id = stop.drone_id if stop.kind == Stop.Kind.DROPOFF else None
        if task.carrier_id != carrier_id:
            return
        _update(task, attempts=task.attempts + 1, eta=None)
        if task.attempts + 1 >= MAX_ATTEMPTS:
            _update(task, simulated=stop.drone.simulated)
            end_tasks(
                app_id=task.app_id,
                task_ids=[task.pk],
                status=Task.Status.FAILED,
                reason=reason[:200] or "failed",
                details={"attempts": MAX_ATTEMPTS, "simulated": stop.drone.simulated},
            )
        elif carrier_id is None:
            _update(task, status=Task.Status.PENDING, reason="not_selected")

    def landed(self, drone: Drone) -> None:
        self.gave_back(drone)
        bases = [lon_lat(base.location) for base in drone.region.bases.all()]
        if drone.position and is_at_base(lon_lat(drone.position), bases):
            undeliverable = Task.across_tenants.filter(carrier=drone).exclude(status__in=Task.OPEN)
            undeliverable.update(carrier=None)

    def gave_back(self, drone: Drone) -> None:
        events.lock_apps(apps_being_served(drone.region_id))
        release_unassigned(drone.region_id)

    def refused(self, drone: Drone, reason: str) -> None:
        """Supervision then fits it a way home, as for any drone in the air without a mission."""
        if Drone.objects.filter(pk=drone.pk, duty=Drone.Duty.ACTIVE).exists():
            ground(drone.region, drone, "refused its mission", f"{REFUSED} {reason}")
            withdraw(drone=drone)
            self.gave_back(drone)


def _locked_task(stop: Stop) -> Task | None:
    """None if the task is gone, or is no longer the work that the stop was given for."""
    tasks = Task.across_tenants.filter(pk=stop.task_id)
    events.lock_apps(tasks.values_list("app_id", flat=True))
    task = tasks.first()
    if task is None or (stop.kind == Stop.Kind.VISIT) != (task.dropoff is None):
        return None
    errand, given = Errand(task, stop.kind), (stop.location, stop.end or stop.location)
    return task if {errand.place, errand.end} == set(map(lon_lat, given)) else None


def _has_parcel(task: Task, stop: Stop) -> bool:
    """The report of its pickup may still be on its way."""
    if task.carrier_id:
        return task.carrier_id == stop.drone_id
    pickups = stop.drone.stops.filter(task_id=task.pk, kind=Stop.Kind.PICKUP)
    return pickups.filter(state__in=Stop.OPEN).exists()


def _load(task: Task, stop: Stop, result: dict[str, Any], files: Sequence[ResultFile]) -> None:
    if task.carrier_id or task.status == Task.Status.COMPLETED:
        return
    _update(task, carrier=stop.drone)
    if task.status in Task.OPEN:
        _update(task, status=Task.Status.IN_PROGRESS, reason="", simulated=stop.drone.simulated)
        _update(task, result={"pickup": result} if result else None)
        _attach(task, files)


def _complete(
    task: Task, drone: Drone, result: dict[str, Any], files: Sequence[ResultFile]
) -> None:
    result = (task.result or {}) | result
    simulated = drone.simulated or result.get("simulated") is True
    _update(task, result=result, simulated=simulated)
    _attach(task, files)
    stored = [file.to_wire() for file in task.files.all()]
    end_tasks(
        app_id=task.app_id,
        task_ids=[task.pk],
        status=Task.Status.COMPLETED,
        details={"result": result, "simulated": simulated} | ({"files": stored} if stored else {}),
    )
    ledger.credit(task.app_id)


def _attach(task: Task, files: Sequence[ResultFile]) -> None:
    for file in files:
        file.task = task
        file.save(force_insert=True)


def _update(task: Task, **values: Any) -> None:
    Task.across_tenants.filter(pk=task.pk).update(**values)
