"""A scenario's apps, drones and ledger, from one round to the next."""

import math
import random
from collections import Counter
from dataclasses import replace

from scheduling.emulation.demand import Demand
from scheduling.emulation.drone import Drone
from scheduling.emulation.scenario import Fleet, Scenario
from scheduling.emulation.separated import separated
from scheduling.engine import plan_round
from scheduling.engine.distances import travel_s
from scheduling.engine.plan import Plan, Route
from scheduling.engine.problem import App, Problem, Task, Vehicle
from scheduling.engine.rules import spans
from scheduling.engine.rules.habits import Habits
from scheduling.engine.rules.history import Account, open_round


class World:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.demand = scenario, Demand(scenario.apps)
        self.accounts = [
            Account(app.name, app.tenant, app.share, app.history, app.share * bool(app.history))
            for app in scenario.apps
        ]
        self.habits = {app.name: Habits() for app in scenario.apps}
        kinds = [fleet for fleet in scenario.fleets for _ in range(fleet.vehicles)]
        self.kinds = {str(number): fleet for number, fleet in enumerate(kinds, 1)}
        gusts = random.Random(scenario.seed)
        self.drones = {
            name: Drone(
                Vehicle(name, kind.base, kind.speed_mps, capacity=kind.capacity, work=kind.work),
                scenario.travel,
                kind.battery,
                kind.home_every_s,
                lambda: 1 + scenario.wind * gusts.random(),
            )
            for name, kind in self.kinds.items()
        }
        if scenario.separation:
            self.drones = separated(scenario, scenario.separation, self.drones)
        self.routes: dict[str, Route] = {}  # of the last plan
        self.decided_s: dict[str, float] = {}  # when each drone's flight got its prices

    def play_round(self, number: int, policy: str) -> Plan:
        settings = self.scenario.settings
        now_s = number * settings.interval_s
        plan = plan_round(
            self.problem(now_s, all_apps=policy == "dedicated"),
            seconds=settings.seconds,
            solver=settings.solver,
            policy=policy,
            seed=self.scenario.seed * 100_003 + number,
            previous=[_a_round_later(each, settings.interval_s) for each in self.routes.values()],
            iterations=settings.iterations,
        )
        self.fly(plan, now_s)
        return plan

    def problem(self, now_s: float, *, all_apps: bool = False) -> Problem:
        """With `all_apps` idle apps are listed too, and so keep the vehicles dedicated to them."""
        scenario, settings = self.scenario, self.scenario.settings
        apps = self._open_round(now_s, all_apps=all_apps)
        tasks = [order.seen_from(now_s) for order in self.demand.waiting.values()]
        every_sensor = frozenset[str]().union(*{task.sensors for task in tasks})
        vehicles = {name: self._vehicle(name, now_s, every_sensor) for name in self.drones}
        horizon_s = settings.horizon_s
        if not settings.promise_planned:
            fleet, interval_s = list(vehicles.values()), settings.interval_s
            horizon_s = spans.plan_horizon_s(horizon_s, interval_s, fleet, tasks, scenario.travel)
        return Problem(
            horizon_s=min(horizon_s, scenario.duration_s - now_s),
            replan_s=settings.interval_s,
            binding=settings.promise_planned,
            alpha=settings.alpha,
            travel=scenario.travel,
            no_fly=scenario.no_fly,
            boundary=scenario.boundary,
            apps=apps,
            vehicles=list(vehicles.values()),
            tasks=[self._deliverable(task, vehicles) for task in tasks],
        )

    def fly(self, plan: Plan, now_s: float) -> None:
        demand, settings = self.demand, self.scenario.settings
        tasks = {task_id: order.task for task_id, order in demand.waiting.items()}
        routes = list(plan.routes)
        if self.scenario.separation:  # drones in the air come first
            routes.sort(key=lambda route: self.drones[route.vehicle].flight is None)
        for route in routes:
            for stop in route.stops if settings.promise_planned else ():
                # Without a time, later plans could put a promise off for ever.
                latest_s = now_s + settings.horizon_s * (1 + self.scenario.wind)
                demand.promise(stop.task, route.vehicle, latest_s)
            if self._prices(route.vehicle, now_s) is None:
                self.decided_s[route.vehicle] = now_s
            self.routes[route.vehicle], drone = route, self.drones[route.vehicle]
            for visit in drone.fly(route, tasks, now_s, now_s + settings.interval_s):
                demand.record(visit, route.vehicle)

    def drone_time(self, until_s: float) -> Counter[str]:
        """By app."""
        return sum((drone.drone_time(until_s) for drone in self.drones.values()), Counter())

    def _open_round(self, now_s: float, *, all_apps: bool) -> list[App]:
        demand, settings = self.demand, self.scenario.settings
        served = demand.finish(now_s)
        demand.ask(now_s)
        for name, habits in self.habits.items():
            tasks = (order.task for order in demand.open[name].values())
            wanted = {task.at for task in tasks if task.earliest_s <= now_s}
            self.habits[name] = habits.after(settings.interval_s, served[name], wanted)
        credited = (replace(a, history=a.history + len(served[a.app])) for a in self.accounts)
        waiting = {name for name, orders in demand.open.items() if orders}
        self.accounts = open_round(credited, waiting, settings.discount)
        under_way = demand.under_way()
        return [
            App(
                id=each.app,
                share=each.share or each.tenant_share,
                history=each.history + under_way[each.app],
                renews=self.habits[each.app].renews,
                tasks_per_s=self.habits[each.app].tasks_per_s,
            )
            for each in self.accounts
            if each.share or all_apps
        ]

    def _vehicle(self, name: str, now_s: float, every_sensor: frozenset[str]) -> Vehicle:
        vehicle, sensors = self.drones[name].seen_from(now_s), _sensors(self.kinds[name])
        sensors = every_sensor if sensors is None else sensors
        return replace(vehicle, sensors=sensors, prices=self._prices(name, now_s))

    def _prices(self, name: str, now_s: float) -> dict[str, float] | None:
        flight = self.drones[name].flight
        if flight is None or name not in self.routes:
            return None
        horizon_s, has_battery = self.scenario.settings.horizon_s, flight.return_by_s < math.inf
        holds = now_s - self.decided_s[name] < spans.flight_s(horizon_s, has_battery=has_battery)
        return self.routes[name].prices if holds else None

    def _deliverable(self, task: Task, vehicles: dict[str, Vehicle]) -> Task:
        """A parcel that is late on board is delivered all the same, as soon as it can be."""
        if not task.onboard or task.dropoff_latest_s == math.inf or task.dropoff is None:
            return task
        carrier = vehicles[str(task.pinned)]
        way_s = travel_s(self.scenario.travel, carrier.speed_mps, carrier.start, task.dropoff)
        is_late = carrier.available_s + way_s > task.dropoff_latest_s
        return replace(task, dropoff_latest_s=math.inf) if is_late else task


def _sensors(fleet: Fleet) -> frozenset[str] | None:
    return None if fleet.sensors is None else frozenset(map(str.casefold, fleet.sensors))


def _a_round_later(route: Route, interval_s: float) -> Route:
    stops = tuple(replace(stop, start_s=stop.start_s - interval_s) for stop in route.stops)
    return replace(route, stops=stops)
