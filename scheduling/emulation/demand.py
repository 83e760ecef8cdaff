"""The apps' side of a run: their interest maps as open tasks, and results back to them."""

import heapq
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scheduling.emulation.apps import Request, Result
from scheduling.emulation.drone import Visit
from scheduling.emulation.scenario import Customer
from scheduling.engine.problem import Place, Task


@dataclass(slots=True)
class Order:
    request: Request
    task: Task
    made_s: float
    started_s: float | None = None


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
        self.completions: list[Completion] = []

    def finish(self, now_s: float) -> Counter[str]:
        """Complete what has ended by now, and count it for each app."""
        counts: Counter[str] = Counter()
        while self.ending and self.ending[0][0] <= now_s + 1e-3:
            time_s, _, order = heapq.heappop(self.ending)
            name, key = order.task.app, order.request.key
            self._end(order, Result(key, time_s, self.customers[name].sense(order.request, time_s)))
            at, started_s = order.request.at, order.started_s or 0.0
            self.completions.append(Completion(name, at, order.made_s, started_s, time_s))
            counts[name] += 1
        return counts

    def ask(self, now_s: float) -> None:
        for order in list(self.waiting.values()):
            if not order.task.pinned and now_s - order.made_s > order.request.patience_s:
                self._end(order, Result(order.request.key, now_s, completed=False))
        for name, app in self.apps.items():
            if now_s >= self.customers[name].starts_s:
                results, self.results[name] = self.results[name], []
                self._replace(name, app.interest_map(now_s, results), now_s)

    def promise(self, task_id: str, vehicle: str, latest_s: float) -> None:
        order = self.waiting[task_id]
        if not order.task.pinned:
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

    def _end(self, order: Order, result: Result) -> None:
        del self.open[order.task.app][order.request.key]
        self.waiting.pop(order.task.id, None)
        self.results[order.task.app].append(result)

    def _replace(self, name: str, requests: Sequence[Request], now_s: float) -> None:
        """As on the platform, it is too late to cancel a task that has begun."""
        orders, wanted = self.open[name], {request.key: request for request in requests}
        for key, order in list(orders.items()):
            if order.started_s is None and wanted.get(key) != order.request:
                del orders[key], self.waiting[order.task.id]
        for key, request in wanted.items():
            if key not in orders:
                self.asked[name] += 1
                task_id = f"{name}/{self.asked[name]}"
                task = Task(task_id, name, request.at, request.service_s, dropoff=request.dropoff)
                made_s = now_s if request.made_s is None else request.made_s
                orders[key] = self.waiting[task_id] = Order(request, task, made_s)
