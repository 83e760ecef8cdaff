"""The present backlog played forward, by the rules of real rounds, with no new tasks and no faults.

One plan would mislead: it is a corner that favours whoever is behind, and the next makes up for it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from fleet.models import Region
from scheduling.emulation.drone import Drone, seen_from
from scheduling.engine import plan_round
from scheduling.engine.problem import App, Problem
from scheduling.engine.rules.battery import Battery
from scheduling.engine.rules.history import Account, open_round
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
    drones = {
        vehicle.id: Drone(vehicle, start.problem.travel, start.batteries[vehicle.id])
        for vehicle in start.problem.vehicles
    }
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
            tasks=[seen_from(task, now_s) for task in tasks.values()],
        )
        plan = plan_round(
            problem,
            seconds=policy.budget_s,
            solver=policy.solver,
            seed=number,
            iterations=iterations,
        )
        done, planned = [], dict(tasks)
        for route in plan.routes:
            flown = drones[route.vehicle].fly(route, planned, now_s, now_s + policy.interval_s)
            for visit in flown:
                task = tasks.pop(visit.task.id)
                if visit.kind == "pickup":
                    tasks[task.id] = replace(task, pinned=route.vehicle, onboard=True)
                else:
                    done.append((task.app, visit.ends_s))
        served = [app for app, _ in done]
        accounts = [replace(a, history=a.history + served.count(a.app)) for a in accounts]
        yield done
