"""Expecting what apps will ask for again: the paper's predictive scheduling.

A task of an app that renews stands in the model once for each round of the flight. The copies
decide where a flight goes, and the plan holds only tasks that exist.
"""

import math
from collections import Counter
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.flights.beat import later_rounds, round_interval_s
from scheduling.engine.model.layout import Model
from scheduling.engine.problem import Problem, Task

MOST_VISITS = 6  # to one place; in a longer flight they lie several rounds apart
MOST_COPIES = 2000  # the smallest maps come first: a large one has enough work as it stands


class Renewals:
    def __init__(self, problem: Problem, overdue: Array) -> None:
        """An `overdue` task is not copied, since its next request will not be."""
        self.opens_s, renewed = _visits_open_s(problem), list[int]()
        if len(self.opens_s) > 1:
            renewed = _renewed(problem, overdue, MOST_COPIES // (len(self.opens_s) - 1))
        copied = renewed * (len(self.opens_s) - 1)
        self.problem = replace(problem, tasks=[*problem.tasks, *(problem.tasks[n] for n in copied)])
        self.originals = np.array([*range(len(problem.tasks)), *copied], dtype=int)
        copies = np.arange(len(problem.tasks), len(self.originals))
        self.visits = np.concatenate([np.array(renewed, dtype=int), copies])
        self.visits = self.visits.reshape(len(self.opens_s), -1)  # [which visit, which place]

    @property
    def copies(self) -> Array:
        return self.visits[1:].ravel()

    def spread(self, model: Model) -> Model:
        """Each visit to a place gets a round of its own, in which it is at least half done."""
        nodes = model.nodes.copy()
        closes_s = [*self.opens_s[1:], math.inf]
        for visits, opens_s, until_s in zip(self.visits, self.opens_s, closes_s, strict=True):
            nodes["earliest"][visits] = np.maximum(nodes["earliest"][visits], opens_s)
            nodes["latest"][visits] = until_s - nodes["service"][visits] / 2
        return model._replace(nodes=nodes)

    def node_for(self, task: int, start_s: float) -> int:
        """The visit to a task's place that would start then."""
        places = np.flatnonzero(self.visits[0] == task)
        visit = max(int(np.searchsorted(self.opens_s, start_s, side="right")) - 1, 0)
        return int(self.visits[visit, places[0]]) if len(places) else task

    def confirmed(
        self, routes: list[list[int]], ends_s: Array
    ) -> tuple[list[list[int]], list[int]]:
        """The routes without copies, and the stops after which a route goes on with a copy.

        A task falls to the first visit to its place; but every flight gets one to set out for.
        """
        real = [*self.originals.tolist(), *range(len(self.originals), len(ends_s))]
        latest_first = sorted((n for route in routes for n in route), key=lambda n: -ends_s[n])
        visit_of = {real[node]: node for node in latest_first}
        for first, *rest in filter(None, routes):
            if real[first] != first and visit_of[real[first]] != first:
                own = (n for n in rest if n < len(self.originals) and visit_of[real[n]] == n)
                if self._app(first) not in map(self._app, own):
                    visit_of[real[first]] = first

        kept, last_stops = set(visit_of.values()), []
        for route in routes:
            gaps = (a for a, b in pairwise(route) if a in kept and b not in kept and real[b] != b)
            last_stops += [real[node] for node in islice(gaps, 1)]
        return [[real[node] for node in route if node in kept] for route in routes], last_stops

    def _app(self, task: int) -> str:
        return self.problem.tasks[task].app


def _visits_open_s(problem: Problem) -> list[float]:
    if problem.replan_s is None or problem.binding:
        return [0.0]
    interval_s, rounds = round_interval_s(problem), later_rounds(problem)
    apart = max(math.ceil(rounds / (MOST_VISITS - 1)), 1)
    return [0.0, *(problem.replan_s + n * interval_s for n in range(apart - 1, rounds, apart))]


def _renewed(problem: Problem, overdue: Array, most: int) -> list[int]:
    renewing = {app.id for app in problem.apps if app.renews}
    tasks = enumerate(problem.tasks) if renewing else ()
    interval_s = round_interval_s(problem)
    numbers = [
        number
        for number, task in tasks
        if task.app in renewing and _comes_again(task, interval_s) and not overdue[number]
    ]
    sizes, chosen = Counter(problem.tasks[number].app for number in numbers), set()
    for app, size in reversed(sizes.most_common()):
        most -= size
        if most >= 0:
            chosen.add(app)
    return [number for number in numbers if problem.tasks[number].app in chosen]


def _comes_again(task: Task, interval_s: float) -> bool:
    is_plain = len(task.places) == 1 and task.pinned is None and task.latest_s == math.inf
    return is_plain and task.service_s < interval_s / 2
