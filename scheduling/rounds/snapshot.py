"""A region at one moment, as a problem for the engine."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import cast
from uuid import UUID

from fleet.geometry import lon_lat
from fleet.models import Drone, Region
from fleet.sensors import folded
from scheduling.engine.plan import Route, StopKind
from scheduling.engine.plan import Stop as PlannedStop
from scheduling.engine.problem import App, Problem, Vehicle
from scheduling.engine.rules.promises import committed_count, on_board
from scheduling.models import Account, Task
from scheduling.rounds import ledger
from scheduling.rounds.allowances import Allowances
from scheduling.rounds.backlog import OpenTask, engine_task, read_backlog
from scheduling.rounds.fitting import ROUNDING_S, Leg, fit
from scheduling.rounds.flights import Fleet, Flight, read_fleet
from tenants import clock

COMMIT_S = 0.3


@dataclass(frozen=True)
class Snapshot:
    problem: Problem
    previous: list[Route]  # what the drones would go on to do
    rested: list[Vehicle]  # the same fleet, at home and charged
    promised: set[UUID]  # stops that the plan takes as flown
    backlog: list[OpenTask]
    accounts: list[Account]
    barred: dict[int, str]  # tasks that the ground puts out of reach, and why


def preview_problem(region_id: UUID) -> Problem:
    """The present backlog, for a fleet at home and charged. It changes nothing."""
    fleet = read_fleet(Region.objects.get(pk=region_id))
    resting = replace(fleet, flights=[replace(f, errands=[], parcels=[]) for f in fleet.flights])
    backlog = read_backlog(region_id)
    accounts = ledger.next_accounts(fleet.region, {task.app_id for task in backlog}, 1.0)
    snapshot = take_snapshot(resting, backlog, accounts)
    tasks = [task for task in snapshot.problem.tasks if not task.pinned]
    return replace(snapshot.problem, vehicles=snapshot.rested, tasks=tasks)


def take_snapshot(fleet: Fleet, backlog: list[OpenTask], accounts: list[Account]) -> Snapshot:
    """It takes seconds for a large backlog, so call it with no lock held."""
    policy = fleet.policy
    # Drones fly on while the engine works, so the plan starts when it can be committed.
    lead_s = min((1.1 * policy.budget_s + COMMIT_S) * clock.speed(), policy.interval_s)
    working = [flight for flight in fleet.flights if flight.can_work]
    tare_kg = _tare_kg([flight.drone for flight in working])
    allowances = Allowances(fleet, backlog)

    vehicles, previous = [], []
    promised: list[Leg] = []
    carriers: dict[int, UUID] = {}
    for flight in working:
        kept, rest = split_mission(fleet, flight, at_s=lead_s)
        vehicle = _vehicle(fleet, flight, kept, lead_s, tare_kg)
        vehicles.append(allowances.for_vehicle(flight, vehicle))
        previous.append(Route(str(flight.drone.pk), tuple(_planned(leg, lead_s) for leg in rest)))
        promised += kept
        carried = [parcel.pk for parcel in flight.parcels if parcel.status in Task.OPEN]
        for task_id in on_board(carried, (leg.errand.name for leg in kept)):
            carriers[task_id] = flight.drone.pk

    zero = fleet.now + timedelta(seconds=lead_s)
    taken = {leg.errand.task.pk for leg in promised}
    tasks = [
        allowances.for_task(
            task, engine_task(task, zero=zero, tare_kg=tare_kg, carrier=carriers.get(task.id))
        )
        for task in backlog
        if task.id in carriers or (task.id not in taken and task.status in Task.WAITING)
        if task.id not in allowances.barred
    ]

    # Not credited until it is completed, but this round must not count on giving it again.
    under_way = Counter(leg.errand.task.app_id for leg in promised if leg.errand.kind != "pickup")
    problem = Problem(
        horizon_s=policy.horizon_s,
        replan_s=policy.interval_s,
        alpha=policy.alpha,
        apps=[
            App(str(account.app_id), account.share, account.history + under_way[account.app_id])
            for account in accounts
            if account.share
        ],
        vehicles=vehicles,
        tasks=[task for task in tasks if task.earliest_s <= policy.horizon_s],
        no_fly=fleet.sky.no_fly,
        boundary=fleet.sky.boundary,
    )
    stop_ids = {leg.errand.stop_id for leg in promised if leg.errand.stop_id}
    rested = [allowances.for_vehicle(flight, _rested(flight, tare_kg)) for flight in working]
    return Snapshot(problem, previous, rested, stop_ids, backlog, accounts, allowances.barred)


def split_mission(fleet: Fleet, flight: Flight, *, at_s: float) -> tuple[list[Leg], list[Leg]]:
    """The legs that stand when a new plan takes over at `at_s`, and those that it may change."""
    fitted = fit(fleet, flight, flight.errands) if flight.errands else None
    legs = list(fitted.legs) if fitted else []
    count = committed_count((leg.leaves_s for leg in legs), at_s + ROUNDING_S)
    return legs[:count], legs[count:]


def _tare_kg(drones: list[Drone]) -> float:
    """Added to every parcel and every payload, it leaves room for one parcel and never for two.

    That would also hold back drones that can take several. Beside those the engine goes by weight
    alone, and fitting leaves a gripper's second parcel for the next round.
    """
    carriers = [drone for drone in drones if drone.payload_kg > 0]
    if carriers and all(drone.has_one_gripper for drone in carriers):
        return max(drone.payload_kg for drone in carriers) + 1
    return 0.0


def _vehicle(
    fleet: Fleet, flight: Flight, kept: list[Leg], lead_s: float, tare_kg: float
) -> Vehicle:
    drone = flight.drone
    if kept:
        start, free_s = kept[-1].errand.place, kept[-1].ends_s
        return_by_s = flight.sortie(not_before_s=kept[0].leaves_s).return_by_s
    else:
        start = flight.position
        free_s, return_by_s = flight.sortie(not_before_s=lead_s)
        if drone.airborne:
            start = fleet.sky.airspace.nearest_allowed(start) or start
    undeliverable_kg = sum(p.load_kg + tare_kg for p in flight.parcels if p.status not in Task.OPEN)
    return replace(
        _rested(flight, tare_kg),
        start=start,
        available_s=max(free_s - lead_s, 0.0),
        return_by_s=max(return_by_s - lead_s, 0.0),
        capacity=max(drone.payload_kg + tare_kg - undeliverable_kg, 0.0),
    )


def _rested(flight: Flight, tare_kg: float) -> Vehicle:
    drone, base = flight.drone, lon_lat(flight.drone.base.location)
    sortie = flight.battery.from_ground(1.0, 0.0)
    return Vehicle(
        id=str(drone.pk),
        start=base,
        home=base,
        speed_mps=flight.ground_speed_mps,
        available_s=sortie.available_s,
        return_by_s=max(sortie.return_by_s, 0.0),
        capacity=drone.payload_kg + tare_kg,
        sensors=folded(drone.sensors),
    )


def _planned(leg: Leg, lead_s: float) -> PlannedStop:
    kind = cast(StopKind, leg.errand.kind)
    return PlannedStop(str(leg.errand.task.pk), kind, leg.starts_s - lead_s)
