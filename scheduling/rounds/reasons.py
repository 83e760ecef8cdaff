"""Why tasks wait. A round may have a new reason for every task of its backlog."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from django.db import transaction

from mobius_core.bulk import id_in
from scheduling.engine.plan import Plan
from scheduling.models import Task
from scheduling.rounds import vehicles
from scheduling.rounds.allowances import Allowances
from scheduling.rounds.backlog import OpenTask
from scheduling.rounds.reach import NO_DRONES, out_of_reach
from scheduling.rounds.snapshot import Snapshot

BATCH = 1000
BUSY = "not_selected"
TOO_WINDY = "too_windy"


def waiting_reasons(snapshot: Snapshot, plan: Plan) -> dict[int, str]:
    """What the plan could not serve may be only for now, unless the rested fleet cannot either."""
    if not any(flight.can_work for flight in snapshot.fleet.on_a_calm_day().flights):
        return {task.id: NO_DRONES for task in snapshot.backlog}
    tasks = snapshot.problem.tasks
    doubtful = [t for t in tasks if plan.unserved.get(t.id, BUSY) != BUSY and not t.pinned]
    proven = out_of_reach(snapshot.fleet, snapshot.rested, doubtful if snapshot.rested else tasks)
    proven = _blaming_the_wind(snapshot, proven)
    return {task.id: proven.get(str(task.id), BUSY) for task in snapshot.backlog} | snapshot.barred


def _blaming_the_wind(snapshot: Snapshot, proven: dict[str, str]) -> dict[str, str]:
    """It is to blame for each task that could be served on a calm day."""
    calm = snapshot.fleet.on_a_calm_day()
    if not proven or calm.wind == snapshot.fleet.wind:
        return proven
    working = [flight for flight in calm.flights if flight.can_work]
    allowances, tare_kg = Allowances(calm, snapshot.backlog), vehicles.tare_kg(working)
    rested = [allowances.for_vehicle(each, vehicles.rested(each, tare_kg)) for each in working]
    tasks = [task for task in snapshot.problem.tasks if task.id in proven and not task.pinned]
    return dict.fromkeys(proven, TOO_WINDY) | out_of_reach(calm, rested, tasks)


def changed(backlog: Sequence[OpenTask], reasons: Mapping[int, str]) -> list[tuple[int, str]]:
    return [(task.id, reasons[task.id]) for task in backlog if task.reason != reasons[task.id]]


def store(reasons: Sequence[tuple[int, str]]) -> None:
    """It needs no app's lock: a task that is being changed is left for the next round."""
    for start in range(0, len(reasons), BATCH):
        by_reason = defaultdict(list)
        for task_id, reason in reasons[start : start + BATCH]:
            by_reason[reason].append(task_id)
        for reason, task_ids in by_reason.items():
            pending = Task.across_tenants.filter(id_in(task_ids), status=Task.Status.PENDING)
            with transaction.atomic():
                free = pending.select_for_update(no_key=True, skip_locked=True)
                ids = list(free.values_list("pk", flat=True))
                Task.across_tenants.filter(id_in(ids)).update(reason=reason)
