"""Many rounds of one scenario under one policy."""

import math
import random
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from scheduling.emulation.demand import Completion, Demand
from scheduling.emulation.drone import Drone, seen_from
from scheduling.emulation.scenario import Scenario
from scheduling.engine import plan_round
from scheduling.engine.plan import Plan
from scheduling.engine.problem import App, Place, Problem, Vehicle
from scheduling.engine.rules.history import Account, open_round


@dataclass(frozen=True, slots=True)
class Run:
    policy: str
    completions: list[Completion]
    asked: Counter[str]
    round_s: list[float]  # the time that each round took to plan
    tracks: list[list[tuple[float, Place]]]


def rounds_of(scenario: Scenario) -> int:
    return math.ceil(scenario.duration_s / scenario.settings.interval_s - 1e-9)


def emulate(
    scenario: Scenario, policy: str = "mobius", on_round: Callable[[], object] = lambda: None
) -> Run:
    world, settings = World(scenario), scenario.settings
    plan, round_s = Plan((), {}, {}), []
    for number in range(rounds_of(scenario)):
        now_s = number * settings.interval_s
        plan = plan_round(
            world.problem(now_s, all_apps=policy == "dedicated"),
            seconds=settings.seconds,
            solver=settings.solver,
            policy=policy,
            seed=scenario.seed * 100_003 + number,
            previous=plan.routes,
            iterations=settings.iterations,
        )
        world.fly(plan, now_s)
        round_s.append(plan.search.seconds)
        on_round()
    world.demand.finish(scenario.duration_s)
    tracks = [drone.track for drone in world.drones.values()]
    return Run(policy, world.demand.completions, world.demand.asked, round_s, tracks)


class World:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.demand = scenario, Demand(scenario.apps)
        self.accounts = [Account(app.name, app.tenant, app.share) for app in scenario.apps]
        fleet, gusts = scenario.fleet, random.Random(scenario.seed)
        self.drones = {
            str(number): Drone(
                Vehicle(str(number), fleet.base, fleet.speed_mps, capacity=fleet.capacity),
                scenario.travel,
                fleet.battery,
                fleet.home_every_s,
                lambda: 1 + scenario.wind * gusts.random(),
            )
            for number in range(1, fleet.vehicles + 1)
        }

    def problem(self, now_s: float, *, all_apps: bool = False) -> Problem:
        """With `all_apps` idle apps are listed too, and so keep the vehicles dedicated to them."""
        demand, settings = self.demand, self.scenario.settings
        done = demand.finish(now_s)
        demand.ask(now_s)
        credited = (replace(each, history=each.history + done[each.app]) for each in self.accounts)
        waiting = {name for name, orders in demand.open.items() if orders}
        self.accounts = open_round(credited, waiting, settings.discount)
        under_way = demand.under_way()
        return Problem(
            horizon_s=min(settings.horizon_s, self.scenario.duration_s - now_s),
            replan_s=settings.interval_s,
            binding=settings.promise_planned,
            alpha=settings.alpha,
            travel=self.scenario.travel,
            apps=[
                App(each.app, each.share or each.tenant_share, each.history + under_way[each.app])
                for each in self.accounts
                if each.share or all_apps
            ],
            vehicles=[drone.seen_from(now_s) for drone in self.drones.values()],
            tasks=[seen_from(order.task, now_s) for order in demand.waiting.values()],
        )

    def fly(self, plan: Plan, now_s: float) -> None:
        demand, settings = self.demand, self.scenario.settings
        tasks = {task_id: order.task for task_id, order in demand.waiting.items()}
        for route in plan.routes:
            for stop in route.stops if settings.promise_planned else ():
                # Without a time, later plans could put a promise off for ever.
                latest_s = now_s + settings.horizon_s * (1 + self.scenario.wind)
                demand.promise(stop.task, route.vehicle, latest_s)
            drone = self.drones[route.vehicle]
            for visit in drone.fly(route, tasks, now_s, now_s + settings.interval_s):
                demand.record(visit, route.vehicle)
