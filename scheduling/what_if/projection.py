"""The present backlog played forward, by the rules of real rounds, with no new tasks and no faults.

One plan would mislead: it is a corner that favours whoever is behind, and the next makes up for it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import cast

from fleet.geometry import LonLat, distance_m
from fleet.models import Region
from scheduling.engine import plan_round
from scheduling.engine.plan import Route
from scheduling.engine.problem import App, Problem, Task, Vehicle
from scheduling.engine.rules.battery import Battery
from scheduling.engine.rules.history import Account, open_round
from scheduling.engine.rules.promises import committed_count
from scheduling.models import Policy
from scheduling.rounds.flights import read_fleet
from scheduling.rounds.snapshot import preview_problem

Completion = tuple[str, float]  # the app, and seconds from the start


@dataclass(frozen=True)
class Start:
    problem: Problem
    batteries: dict[str, Battery]
    accounts: list[Account]


def read_start(region: Region) -> Start:
    batteries = {str(f.drone.pk): f.battery for f in read_fleet(region).flights}
    problem = preview_problem(region.pk)
    apps = region.apps.select_related("tenant").in_bulk()
    by_id = {str(app_id): app for app_id, app in apps.items()}
    accounts = [
        Account(app.id, str(row.tenant_id), row.tenant.share, app.history, app.share)
        for app in problem.apps
        if (row := by_id.get(app.id))
    ]
    vehicles = [vehicle for vehicle in problem.vehicles if vehicle.id in batteries]
    return Start(replace(problem, vehicles=vehicles), batteries, accounts)


def project(
    start: Start, policy: Policy, rounds: int, iterations: int | None = None
) -> Iterator[list[Completion]]:
    """What each round completes."""
    tasks = {task.id: task for task in start.problem.tasks}
    drones = {v.id: _Drone(v, start.batteries[v.id]) for v in start.problem.vehicles}
    accounts = start.accounts
    for number in range(rounds):
        now_s = number * policy.interval_s
        tasks = {key: task for key, task in tasks.items() if task.latest_s >= now_s or task.onboard}
        if not tasks:
            yield []
            continue
        accounts = open_round(accounts, {task.app for task in tasks.values()}, policy.discount)
        problem = replace(
            start.problem,
            alpha=policy.alpha,
            horizon_s=policy.horizon_s,
            replan_s=policy.interval_s,
            apps=[App(each.app, each.share, each.history) for each in accounts if each.share],
            vehicles=[drone.seen_from(now_s) for drone in drones.values()],
            tasks=[_seen_from(task, now_s) for task in tasks.values()],
        )
        plan = plan_round(
            problem,
            seconds=policy.budget_s,
            solver=policy.solver,
            seed=number,
            iterations=iterations,
        )
        routes = {route.vehicle: route for route in plan.routes}
        done = [
            completion
            for name, drone in drones.items()
            for completion in drone.fly(routes.get(name, Route(name)), tasks, now_s, policy)
        ]
        served = [app for app, _ in done]
        accounts = [replace(a, history=a.history + served.count(a.app)) for a in accounts]
        yield done


def _seen_from(task: Task, now_s: float) -> Task:
    if task.onboard:
        return replace(task, earliest_s=0.0, latest_s=float("inf"))
    return replace(
        task, earliest_s=max(task.earliest_s - now_s, 0.0), latest_s=task.latest_s - now_s
    )


class _Drone:
    """Times count from the start of the what-if."""

    def __init__(self, rested: Vehicle, battery: Battery) -> None:
        self.rested, self.battery = rested, battery
        self.charged_s = 0.0
        self.took_off_s: float | None = None
        self.place, self.free_s = cast(LonLat, rested.start), 0.0

    def seen_from(self, now_s: float) -> Vehicle:
        rested = self.rested
        takeoff_s = max(self.charged_s, now_s) if self.took_off_s is None else self.took_off_s
        return replace(
            rested,
            start=self.place,
            available_s=max(takeoff_s + rested.available_s, self.free_s, now_s) - now_s,
            return_by_s=max(takeoff_s + rested.return_by_s - now_s, 0.0),
        )

    def fly(
        self, route: Route, tasks: dict[str, Task], now_s: float, policy: Policy
    ) -> list[Completion]:
        """Fly the legs that begin before the next round, and take their work off `tasks`."""
        available_s = self.seen_from(now_s).available_s
        ends_s = [stop.start_s + tasks[stop.task].service_s for stop in route.stops]
        count = committed_count([available_s, *ends_s][:-1], policy.interval_s)
        if count and self.took_off_s is None:
            self.took_off_s = max(self.charged_s, now_s)
        done = []
        for stop, end_s in zip(route.stops[:count], ends_s, strict=False):
            task = tasks.pop(stop.task)
            self.place = cast(LonLat, task.dropoff if stop.kind == "dropoff" else task.at)
            self.free_s = now_s + end_s
            if stop.kind == "pickup":
                tasks[task.id] = replace(task, pinned=self.rested.id, onboard=True)
            else:
                done.append((task.app, self.free_s))
        if count == len(route.stops) and self.free_s < now_s + policy.interval_s:
            self._head_home(route, max(self.free_s, now_s), now_s + policy.interval_s)
        return done

    def _head_home(self, route: Route, time_s: float, next_round_s: float) -> None:
        """It lands and charges, unless the next round finds it still on its way."""
        if self.took_off_s is None:
            return
        home = cast(LonLat, self.rested.start)
        for here, there in pairwise((self.place, *route.via_home, home)):
            leg_s = distance_m(here, there) / self.rested.speed_mps
            if route.stops and time_s + leg_s > next_round_s:
                part = (next_round_s - time_s) / leg_s
                lon, lat = (a + (b - a) * part for a, b in zip(here, there, strict=True))
                self.place, self.free_s = (lon, lat), next_round_s
                return
            time_s += leg_s
        landed_s = time_s + self.battery.landing_s
        charge = max(self.battery.drained(1.0, landed_s - self.took_off_s), 0.0)
        self.charged_s = landed_s + self.battery.ready_in_s(charge)
        self.place, self.free_s, self.took_off_s = home, landed_s, None
