"""The objective: what each task is worth beside its app's others, and what time costs."""

import math
from dataclasses import replace

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.distances import travel_s
from scheduling.engine.flights.beat import later_rounds, round_interval_s
from scheduling.engine.model.layout import NONE, Model
from scheduling.engine.problem import Problem

STEP = 100.0  # a higher priority, or a last chance, outweighs this many other tasks
WIDEST = STEP**2  # from an app's lowest priority to its highest
HASTE = 0.3  # of what priority adds, lost from now to the horizon
OVERDUE = 1.5  # the least bonus that counts; smaller ones would only bend every route
FOR_THE_OLD = 0.09  # of each task that an app gets, added to the worth of those that it passed
FADE = 0.15  # of a task's worth, lost by the flight's last round
TIME_PRICE = 0.4  # of the least task's worth, for the longest flight: so any task pays for its own
MOST_ROUNDS = 1000


def age_bonuses(problem: Problem) -> Array:
    """In usual tasks. The oldest share it, so serving them costs an app a bounded part."""
    ages = np.array([task.age_s for task in problem.tasks], dtype=float)
    numbers = {app.id: number for number, app in enumerate(problem.apps)}
    apps = np.array([numbers[task.app] for task in problem.tasks], dtype=int)
    passed = ages * np.array([app.tasks_per_s for app in problem.apps])[apps]
    claims = ages**4 / np.maximum(np.bincount(apps, ages**4)[apps], 1e-9)
    bonuses = FOR_THE_OLD * passed * claims
    return np.where(bonuses >= OVERDUE, bonuses, 0.0)


def last_chances(problem: Problem, model: Model) -> Array:
    """By task: whether it expires unless this plan serves it. A lone plan has no "later"."""
    own = model.nodes[: model.tasks]
    dropoffs_by_s = np.where(own["dropoff"] == NONE, np.inf, model.nodes["latest"][own["dropoff"]])
    is_due = np.minimum(own["latest"], dropoffs_by_s) < problem.horizon_s
    return np.asarray(is_due & (own["owner"] == NONE) & (problem.replan_s is not None))


def with_worth(problem: Problem, model: Model, bonuses: Array, expected: Array) -> Model:
    """An app that can expect m tasks finds its m worthiest ones worth m in all."""
    nodes, tasks = model.nodes.copy(), np.flatnonzero(model.nodes["open"])
    priorities = np.array([task.priority for task in problem.tasks], dtype=float)
    urgency = np.where(last_chances(problem, model), STEP, 1.0)
    lengths = _lane_lengths(problem, model)
    for own in (tasks[each] for each in _by_app(nodes["app"][tasks])):
        ranked = _by_rank(priorities[own])
        worths = ranked * urgency[own] * _by_length(lengths[own])
        count = max(int(expected[nodes["app"][own[0]]]), 1)
        scale = nodes["value"][own] / np.sort(worths)[-count:].mean()
        nodes["worth"][own] = worths * scale + bonuses[own] * nodes["value"][own]
        # Only beside the app's own usual task, or its priorities would put other apps last.
        above_usual = np.maximum(ranked - np.sort(ranked)[-count:].mean(), 0)
        nodes["haste"][own] = above_usual * scale * HASTE / problem.horizon_s
    return model._replace(nodes=nodes)


def counting_in_full(model: Model, due: Array) -> Model:
    """Each `due` task counts as many as it is worth, or a plan with its detour could never win."""
    nodes, tasks = model.nodes.copy(), np.flatnonzero(due)
    nodes["value"][tasks] = np.maximum(nodes["value"][tasks], nodes["worth"][tasks])
    return model._replace(nodes=nodes)


def with_time(problem: Problem, model: Model) -> Model:
    """Sooner is better, since apps answer results with new tasks; and battery has a price.

    The loss grows with the square of the delay, so that a few stragglers are not left for last.
    """
    if problem.replan_s is None or problem.replan_s >= problem.horizon_s:
        return model._replace(next_round=float(problem.replan_s or math.inf))
    rounds = min(later_rounds(problem), MOST_ROUNDS)
    vehicles, nodes = model.vehicles.copy(), model.nodes
    vehicles["launch"] = [each.turnaround_s * each.landed for each in problem.vehicles]
    worths = nodes["worth"][nodes["open"] & (nodes["worth"] > 0) & (nodes["owner"] == NONE)]
    longest_s = problem.horizon_s + vehicles["launch"].max()
    return model._replace(
        vehicles=vehicles,
        time_price=float(TIME_PRICE * worths.min(initial=1) / longest_s),
        next_round=float(problem.replan_s),
        interval=round_interval_s(problem),
        credits=1 - FADE * np.linspace(0, 1, rounds + 1) ** 2,
    )


def _by_rank(priorities: Array) -> Array:
    """Only the order of priorities counts, so any scale will do."""
    levels, ranks = np.unique(priorities, return_inverse=True)
    return np.asarray(min(STEP, WIDEST ** (1 / max(len(levels) - 1, 1))) ** ranks)


def _lane_lengths(problem: Problem, model: Model) -> Array:
    """By task; 0 for one that is no lane."""
    lengths, calm = np.zeros(model.tasks), replace(problem.travel, wind_mps=(0.0, 0.0))
    for number in np.flatnonzero(model.nodes["far"] != model.nodes["place"]).tolist():
        lengths[number] = travel_s(calm, 1.0, *problem.tasks[number].places)
    return lengths


def _by_length(lengths: Array) -> Array:
    """A lane is worth the ground that it covers, or a survey's short ones would be picked first."""
    is_lane = lengths > 0
    return (
        np.where(is_lane, lengths / lengths[is_lane].mean(), 1.0) if is_lane.any() else 1 + lengths
    )


def _by_app(apps: Array) -> list[Array]:
    order = np.argsort(apps, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(apps[order])) + 1) if len(apps) else []
