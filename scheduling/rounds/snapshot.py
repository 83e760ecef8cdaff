"""A region at one moment, as a problem for the engine."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import cast
from uuid import UUID

from mobius_core import clock
from scheduling.engine.plan import Route, StopKind
from scheduling.engine.plan import Stop as PlannedStop
from scheduling.engine.problem import App, Problem, Travel, Vehicle
from scheduling.engine.problem import Task as PlannedTask
from scheduling.engine.rules import spans
from scheduling.engine.rules.habits import Habits
from scheduling.engine.rules.promises import LATE_S, committed_count, on_board
from scheduling.models import Account, Task
from scheduling.rounds import beat, prices, vehicles
from scheduling.rounds.allowances import Allowances
from scheduling.rounds.backlog import OpenTask, engine_task
from scheduling.rounds.fitting import ROUNDING_S, Leg, fit
from scheduling.rounds.flights import Fleet, Flight

COMMIT_S = 0.3


@dataclass(frozen=True)
class Snapshot:
    fleet: Fleet
    zero: datetime  # that the problem's times count from
    problem: Problem
    previous: list[Route]  # what the drones would go on to do
    rested: list[Vehicle]  # the same fleet, at home and charged
    tasks: list[PlannedTask]  # also those that open after the horizon
    promised: set[UUID]  # stops that the plan takes as flown
    backlog: list[OpenTask]
    accounts: list[Account]
    barred: dict[int, str]  # tasks that the ground keeps every drone from, with the reason
    slowing_s: float  # with which each of the problem's stops begins


def take_snapshot(fleet: Fleet, backlog: list[OpenTask], accounts: list[Account]) -> Snapshot:
    """It takes seconds for a large backlog, so call it with no lock held."""
    policy = fleet.policy
    # Drones fly on while the engine works, so the plan starts when it can be committed.
    lead_s = min((1.1 * policy.budget_s + COMMIT_S) * clock.speed(), policy.interval_s)
    working = [flight for flight in fleet.flights if flight.can_work]
    tare_kg, allowances = vehicles.tare_kg(working), Allowances(fleet, backlog)

    drones, previous, standing = [], [], prices.standing(fleet)
    promised: list[Leg] = []
    ahead: dict[UUID, list[Leg]] = {}
    carriers: dict[int, UUID] = {}
    for flight in (flight for flight in working if flight.may_fly):
        kept, ahead[flight.drone.pk] = split_mission(fleet, flight, at_s=lead_s)
        vehicle = vehicles.as_it_will_be(fleet, flight, kept, lead_s, tare_kg)
        vehicle = replace(vehicle, prices=None if vehicle.landed else standing.get(flight.drone.pk))
        drones.append(allowances.for_vehicle(flight, vehicle))
        stops = tuple(_planned(leg, lead_s) for leg in ahead[flight.drone.pk])
        previous.append(Route(vehicle.id, stops))
        promised += kept
        carried = [parcel.pk for parcel in flight.parcels if parcel.status in Task.OPEN]
        for task_id in on_board(carried, (leg.errand.name for leg in kept)):
            carriers[task_id] = flight.drone.pk

    zero, tasks = fleet.now + timedelta(seconds=lead_s), []
    left_out = {leg.errand.task.pk for leg in promised} - carriers.keys() | allowances.barred.keys()
    for task in backlog:
        carrier = carriers.get(task.id)
        if task.id not in left_out and (carrier or task.status in Task.WAITING):
            planned = engine_task(task, zero=zero, tare_kg=tare_kg, carrier=carrier)
            planned = allowances.for_task(task, planned)
            tasks.append(_deliverable(planned, ahead[carrier], lead_s) if carrier else planned)

    under_way = Counter(leg.errand.task.app_id for leg in promised if leg.errand.kind != "pickup")
    replan_s, travel = beat.until_next_round_s(fleet), Travel(wind_mps=fleet.wind.vector)
    horizon_s = spans.plan_horizon_s(policy.horizon_s, replan_s, drones, tasks, travel)
    return Snapshot(
        fleet=fleet,
        zero=zero,
        problem=Problem(
            horizon_s=horizon_s,
            replan_s=replan_s,
            interval_s=policy.interval_s,
            alpha=policy.alpha,
            apps=[_app(each, under_way[each.app_id]) for each in accounts if each.share],
            vehicles=drones,
            tasks=[task for task in tasks if task.earliest_s <= horizon_s],
            travel=travel,
            no_fly=fleet.sky.no_fly,
            boundary=fleet.sky.boundary,
        ),
        previous=previous,
        rested=[allowances.for_vehicle(each, vehicles.rested(each, tare_kg)) for each in working],
        tasks=tasks,
        promised={leg.errand.stop_id for leg in promised if leg.errand.stop_id},
        backlog=backlog,
        accounts=accounts,
        barred=allowances.barred,
        slowing_s=allowances.slowing_s,
    )


def split_mission(fleet: Fleet, flight: Flight, *, at_s: float) -> tuple[list[Leg], list[Leg]]:
    """The legs that stand when a new plan takes over at `at_s`, and those that it may change."""
    fitted = fit(fleet, flight, flight.errands) if flight.errands else None
    legs = list(fitted.legs) if fitted else []
    count = committed_count((leg.leaves_s for leg in legs), at_s + ROUNDING_S)
    return legs[:count], legs[count:]


def _deliverable(task: PlannedTask, rest: list[Leg], lead_s: float) -> PlannedTask:
    """A parcel on board is delivered though it is late, and no later than its mission has it."""
    own = (leg.starts_s for leg in rest if leg.errand.name == (int(task.id), "dropoff"))
    arrives_s = next(own, math.inf) - lead_s + LATE_S
    return replace(task, dropoff_latest_s=max(task.dropoff_latest_s, arrives_s))


def _app(account: Account, under_way: int) -> App:
    """What is under way is not credited yet, but this round must not count on giving it again."""
    habits = Habits(*account.habits)
    history = account.history + under_way
    return App(str(account.app_id), account.share, history, habits.renews, habits.tasks_per_s)


def _planned(leg: Leg, lead_s: float) -> PlannedStop:
    errand, kind = leg.errand, cast(StopKind, leg.errand.kind)
    return PlannedStop(str(errand.task.pk), kind, leg.starts_s - lead_s, reversed=errand.reversed)
