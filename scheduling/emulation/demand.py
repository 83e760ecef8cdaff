"""The apps' side of a run: their interest maps as open tasks, and results back to them."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scheduling.emulation.apps import Request, Result
from scheduling.emulation.drone import Visit
from scheduling.emulation.scenario import Customer
from scheduling.engine.problem import Place, Task


@dataclass(slots=True)
class Order:
    request: Request
    task: Task  # its times count from the start of the run
    made_s: float
    started_s: float | None = None

    @property
    def expires_s(self) -> float:
        return min(self.task.latest_s, self.task.dropoff_latest_s)

    def seen_from(self, now_s: float) -> Task:
        """As a round that starts at `now_s` is given it."""
        task = self.task
        earliest_s = 0.0 if task.onboard else max(task.earliest_s - now_s, 0.0)
        return replace(
            task,
            earliest_s=earliest_s,
            latest_s=math.inf if task.onboard else max(task.latest_s - now_s, earliest_s),
            dropoff_latest_s=max(task.dropoff_latest_s - now_s, 0.0),
            age_s=max(now_s - max(self.made_s, task.earliest_s), 0.0),
        )


@dataclass(frozen=True, slots=True)
class Completion:
    app: str
    at: Place
    made_s: float
    started_s: float
    time_s: float


class Demand:
    def __init__(self, customers: Sequence[Customer]) -> None:
        self.customers = {customer.name: customer for customer in customers}
        self.apps = {customer.name: customer.make() for customer in customers}
        self.open: dict[str, dict[str, Order]] = {name: {} for name in self.apps}
        self.waiting: dict[str, Order] = {}  # by task id: those that a plan can still place
        self.ending: list[tuple[float, str, Order]] = []
        self.results: dict[str, list[Result]] = {name: [] for name in self.apps}
        self.asked: Counter[str] = Counter()
        self.expired: Counter[str] = Counter()
        self.completions: list[Completion] = []
        self._longest_s: dict[str, float] = defaultdict(float)

    def finish(self, now_s: float) -> dict[str, list[Place]]:
        """End what has been completed or has expired by now. Gives the places served, by app."""
        served: dict[str, list[Place]] = defaultdict(list)
        while self.ending and self.ending[0][0] <= now_s + 1e-3:
            time_s, _, order = heapq.heappop(self.ending)
            name, key = order.task.app, order.request.key
            self._end(order, Result(key, time_s, self.customers[name].sense(order.request, time_s)))
            at, started_s = order.request.at, order.started_s or 0.0
            self.completions.append(Completion(name, at, order.made_s, started_s, time_s))
            served[name].append(at)
        self._expire(now_s, patience=True)
        return served

    def ask(self, now_s: float) -> None:
        for name, app in self.apps.items():
            if now_s >= self.customers[name].starts_s:
                results, self.results[name] = self.results[name], []
                self._replace(name, app.interest_map(now_s, results), now_s)
        self._expire(now_s, patience=False)

    def promise(self, task_id: str, vehicle: str, latest_s: float) -> None:
        order = self.waiting[task_id]
        if not order.task.pinned:
            latest_s = min(latest_s, order.task.latest_s)
            order.task = replace(order.task, pinned=vehicle, latest_s=latest_s)

    def record(self, visit: Visit, vehicle: str) -> None:
        order = self.waiting[visit.task.id]
        if order.started_s is None:
            order.started_s = visit.starts_s
        if visit.kind == "pickup":
            order.task = replace(order.task, pinned=vehicle, onboard=True)
        else:
            heapq.heappush(
                self.ending, (visit.ends_s, visit.task.id, self.waiting.pop(visit.task.id))
            )

    def under_way(self) -> Counter[str]:
        return Counter(order.task.app for _, _, order in self.ending)

    def longest_open_s(self, now_s: float) -> dict[str, float]:
        """By app, from asking to the end, however it ended; or until now."""
        return {
            name: max([self._longest_s[name], *(now_s - each.made_s for each in orders.values())])
            for name, orders in self.open.items()
        }

    def _expire(self, now_s: float, *, patience: bool) -> None:
        for order in [each for each in self.waiting.values() if not each.task.pinned]:
            gave_up = patience and now_s - order.made_s > order.request.patience_s
            if gave_up or order.expires_s < now_s:
                time_s = min(max(order.expires_s, order.made_s), now_s)
                self._end(order, Result(order.request.key, time_s, completed=False))
                self.expired[order.task.app] += 1

    def _end(self, order: Order, result: Result) -> None:
        self._close(order, result.time_s)
        self.results[order.task.app].append(result)

    def _close(self, order: Order, time_s: float) -> None:
        name = order.task.app
        del self.open[name][order.request.key]
        self.waiting.pop(order.task.id, None)
        self._longest_s[name] = max(self._longest_s[name], time_s - order.made_s)

    def _replace(self, name: str, requests: Sequence[Request], now_s: float) -> None:
        """As on the platform, it is too late to cancel a task that has begun."""
        orders, wanted = self.open[name], {request.key: request for request in requests}
        for key, order in list(orders.items()):
            if order.started_s is None and wanted.get(key) != order.request:
                self._close(order, now_s)
        for key, request in wanted.items():
            if key not in orders:
                self.asked[name] += 1
                task = _task(f"{name}/{self.asked[name]}", name, request)
                made_s = now_s if request.made_s is None else request.made_s
                orders[key] = self.waiting[task.id] = Order(request, task, made_s)


def _task(task_id: str, app: str, request: Request) -> Task:
    dropoff_by_s = None if request.dropoff is None else request.dropoff_deadline_s
    return Task(
        id=task_id,
        app=app,
        at=request.at,
        service_s=request.service_s,
        earliest_s=request.earliest_s,
        latest_s=math.inf if request.deadline_s is None else request.deadline_s,
        sensors=frozenset(name.casefold() for name in request.sensors),
        dropoff=request.dropoff,
        dropoff_latest_s=math.inf if dropoff_by_s is None else dropoff_by_s,
        load=request.load_kg,
        priority=request.priority,
        end=request.end,
    )
