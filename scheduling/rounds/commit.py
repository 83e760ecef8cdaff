"""From a plan to missions, checking again what changed while it was being made."""

from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta
from uuid import UUID

from fleet.models import Stop
from scheduling.engine.plan import Plan, Route
from scheduling.engine.plan import Stop as PlannedStop
from scheduling.engine.rules.promises import on_board
from scheduling.models import Allocation, Round, Task
from scheduling.rounds import prices
from scheduling.rounds.backlog import flyable_tasks
from scheduling.rounds.changeover import worth_changing
from scheduling.rounds.dispatch import dispatch
from scheduling.rounds.fitting import ROUNDING_S, Fit
from scheduling.rounds.flights import Errand, Fleet, Flight
from scheduling.rounds.snapshot import Snapshot, split_mission
from scheduling.tasks import batches
from tenants import events


def commit(round_: Round, fleet: Fleet, snapshot: Snapshot, plan: Plan) -> list[Fit]:
    """Call it inside `dispatch.command`, with the backlog's apps."""
    kept = {flight.drone.pk: _kept(fleet, flight, snapshot) for flight in fleet.flights}
    taken = {errand.task.pk for errands in kept.values() for errand in errands}
    routes = {UUID(route.vehicle): route for route in plan.routes}
    planned_ids = {int(stop.task) for route in plan.routes for stop in route.stops}
    waiting = flyable_tasks(fleet.region.pk).filter(status__in=Task.WAITING)
    tasks = batches.settled(waiting).in_bulk(planned_ids)
    free = {task_id: task for task_id, task in tasks.items() if task_id not in taken}

    errands = {}
    for flight in fleet.flights:
        route = routes.get(flight.drone.pk, Route(str(flight.drone.pk)))
        stops = {(int(stop.task), str(stop.kind)): stop for stop in route.stops}
        errands[flight.drone.pk] = _errands(snapshot, flight, kept[flight.drone.pk], stops, free)
        if route.takeoff_s is not None:
            departs_at = snapshot.zero + timedelta(seconds=route.takeoff_s)
            flight.departs_at = departs_at if route.takeoff_s > ROUNDING_S else fleet.now
    fits = dispatch(fleet, worth_changing(fleet, errands))
    prices.store(fleet, snapshot.problem, plan)
    _announce(round_, fleet, snapshot, fits)
    return fits


def _kept(fleet: Fleet, flight: Flight, snapshot: Snapshot) -> list[Errand]:
    under_way = [leg.errand for leg in split_mission(fleet, flight, at_s=0)[0]]
    if not flight.drone.airborne:
        under_way = []
    return [e for e in flight.errands if e.stop_id in snapshot.promised or e in under_way]


def _held(snapshot: Snapshot, stop: PlannedStop) -> datetime | None:
    starts_at = snapshot.zero + timedelta(seconds=stop.start_s + snapshot.slowing_s)
    return starts_at if stop.held else None


def _errands(
    snapshot: Snapshot,
    flight: Flight,
    kept: list[Errand],
    planned: dict[tuple[int, str], PlannedStop],
    free: dict[int, Task],
) -> list[Errand]:
    known = {errand.name: errand for errand in flight.errands}
    own = {task.pk: task for task in (*flight.parcels, *(errand.task for errand in kept))}
    carried = [parcel.pk for parcel in flight.parcels if parcel.status in Task.OPEN]
    aboard = {task_id: own[task_id] for task_id in on_board(carried, (e.name for e in kept))}

    # A parcel that the plan does not know of is delivered first.
    names = [(task_id, Stop.Kind.DROPOFF.value) for task_id in aboard]
    names = [name for name in names if name not in planned] + list(planned)
    errands = list(kept)
    for task_id, kind in names:
        task = free.get(task_id) or (aboard.get(task_id) if kind == Stop.Kind.DROPOFF else None)
        if task and (kind == Stop.Kind.VISIT) == (task.dropoff is None):
            stop, errand = planned.get((task_id, kind)), known.get((task_id, kind))
            is_reversed = bool(stop and stop.reversed and task.end)
            if errand is None or errand.reversed != is_reversed:
                errand = Errand(task, kind, reversed=is_reversed)
            errands.append(replace(errand, held_until=_held(snapshot, stop) if stop else None))
    return errands


def _announce(round_: Round, fleet: Fleet, snapshot: Snapshot, fits: list[Fit]) -> None:
    planned = Counter(
        leg.errand.task.app_id
        for fitted in fits
        for leg in fitted.legs
        if leg.errand.kind != Stop.Kind.PICKUP
    )
    allocations = list(round_.allocations.all())
    fleet_shares = {account.app_id: account.fleet_share for account in snapshot.accounts}
    existing = set(fleet.region.apps.values_list("pk", flat=True))
    for allocation in allocations:
        allocation.planned = planned[allocation.app_id]
        if allocation.open_tasks and allocation.app_id in existing:
            data = {
                "round": round_.number,
                "open": allocation.open_tasks,
                "scheduled": allocation.planned,
                "share": fleet_shares[allocation.app_id],
            }
            events.append(allocation.app_id, [("round.planned", data)])
    Allocation.across_tenants.bulk_update(allocations, ["planned"])
