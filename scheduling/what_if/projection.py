"""The present backlog played forward in the emulator, with no new tasks and no faults.

One plan would mislead: it is a corner that favours whoever is behind, and the next makes up for it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from fleet.models import Region
from scheduling.emulation.apps import Once, Request
from scheduling.emulation.demand import Completion
from scheduling.emulation.scenario import Customer, Fleet, Scenario, Settings
from scheduling.emulation.world import World
from scheduling.engine.problem import Task, Travel, Vehicle
from scheduling.engine.rules.battery import Battery
from scheduling.models import Policy
from scheduling.rounds import ledger
from scheduling.rounds.backlog import read_backlog
from scheduling.rounds.flights import read_fleet
from scheduling.rounds.reach import out_of_reach
from scheduling.rounds.snapshot import take_snapshot


@dataclass(frozen=True)
class Start:
    scenario: Scenario | None  # None without a drone on duty
    open_tasks: Counter[str]  # by app, as is the next
    out_of_reach: Counter[str]


def read_start(region: Region) -> Start:
    """With the fleet at home and charged, on a calm day. It changes nothing."""
    fleet = read_fleet(region).on_a_calm_day()
    fleet = replace(fleet, flights=[replace(f, errands=[], parcels=[]) for f in fleet.flights])
    backlog = read_backlog(region.pk)
    accounts = ledger.next_accounts(region, {task.app_id for task in backlog}, 1.0)
    snapshot = take_snapshot(fleet, backlog, accounts)
    apps = {str(task.id): str(task.app_id) for task in backlog}
    barred = {*out_of_reach(fleet, snapshot.rested, snapshot.tasks), *map(str, snapshot.barred)}
    requests = defaultdict(list)
    for task in snapshot.tasks:
        requests[task.app].append(_request(task))
    tenants = {str(app.pk): app.tenant for app in region.apps.select_related("tenant")}
    customers = [
        Customer(
            name=app.id,
            make=partial(Once, requests[app.id]),
            sense=lambda _request, _time_s: {},
            tenant=str(tenants[app.id].pk),
            share=tenants[app.id].share,
            history=app.history,
        )
        for app in snapshot.problem.apps
        if app.id in tenants
    ]
    batteries = {str(flight.drone.pk): flight.battery for flight in fleet.flights}
    kinds = [_kind(vehicle, batteries[vehicle.id]) for vehicle in snapshot.rested]
    scenario = None
    if kinds:
        scenario = Scenario("what-if", math.inf, Settings(), kinds[0], customers, Travel())
        sky = fleet.sky
        scenario = replace(
            scenario, other_fleets=kinds[1:], no_fly=sky.no_fly, boundary=sky.boundary
        )
    return Start(scenario, Counter(apps.values()), Counter(apps[task] for task in barred))


def project(
    scenario: Scenario,
    policy: Policy,
    played_s: float,
    on_round: Callable[[float], None],
    iterations: int | None = None,
) -> tuple[list[Completion], Counter[str]]:
    """What is completed, and each app's drone time. `on_round` is told the progress, 0 to 1."""
    settings = Settings(
        alpha=policy.alpha,
        discount=policy.discount,
        interval_s=policy.interval_s,
        horizon_s=policy.horizon_s,
        seconds=policy.budget_s,
        solver=policy.solver,
        iterations=iterations,
    )
    world = World(replace(scenario, settings=settings))
    rounds = math.ceil(played_s / policy.interval_s - 1e-9)
    for number in range(rounds):
        world.play_round(number, "mobius")
        on_round((number + 1) / rounds)
    world.demand.finish(played_s)
    return world.demand.completions, world.drone_time(played_s)


def _request(task: Task) -> Request:
    return Request(
        key=task.id,
        at=task.at,
        service_s=task.service_s,
        sensors=tuple(task.sensors),
        dropoff=task.dropoff,
        made_s=-task.age_s,
        priority=task.priority,
        earliest_s=task.earliest_s,
        deadline_s=task.latest_s,
        dropoff_deadline_s=task.dropoff_latest_s,
        load_kg=task.load,
        end=task.end,
    )


def _kind(vehicle: Vehicle, battery: Battery) -> Fleet:
    """What real rounds keep in hand counts as reserve."""
    in_hand_s = battery.from_ground(1.0, 0.0).return_by_s - vehicle.return_by_s
    battery = replace(battery, reserve=battery.reserve + in_hand_s / battery.endurance_s)
    return Fleet(
        vehicles=1,
        base=vehicle.start,
        speed_mps=vehicle.speed_mps,
        capacity=vehicle.capacity,
        battery=battery,
        sensors=vehicle.sensors,
        work=vehicle.work,
    )
