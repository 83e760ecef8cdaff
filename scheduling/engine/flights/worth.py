"""What a task is worth beside its app's others. It orders the app's work, and wins it nothing."""

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.model.layout import NONE, Model
from scheduling.engine.problem import Problem

STEP = 100.0  # a higher priority, or a last chance, outweighs this many other tasks
WIDEST = STEP**2  # from an app's lowest priority to its highest
HASTE = 0.3  # of what priority adds, lost from now to the horizon
OVERDUE = 1.0
FOR_THE_OLD = 0.07  # of each task that an app gets, added to the worth of those that it passed


def age_bonuses(problem: Problem) -> Array:
    """In usual tasks. The oldest share it, so serving them costs an app a bounded part."""
    ages = np.array([task.age_s for task in problem.tasks], dtype=float)
    numbers = {app.id: number for number, app in enumerate(problem.apps)}
    apps = np.array([numbers[task.app] for task in problem.tasks], dtype=int)
    passed = ages * np.array([app.tasks_per_s for app in problem.apps])[apps]
    claims = ages**2 / np.maximum(np.bincount(apps, ages**2)[apps], 1e-9)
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
    for own in (tasks[each] for each in _by_app(nodes["app"][tasks])):
        ranked = _by_rank(priorities[own])
        worths = ranked * urgency[own]
        count = max(int(expected[nodes["app"][own[0]]]), 1)
        scale = nodes["value"][own] / np.sort(worths)[-count:].mean()
        nodes["worth"][own] = worths * scale + bonuses[own] * nodes["value"][own]
        nodes["haste"][own] = (ranked - 1) * scale * HASTE / problem.horizon_s
    return model._replace(nodes=nodes)


def _by_rank(priorities: Array) -> Array:
    """Only the order of priorities counts, so any scale will do."""
    levels, ranks = np.unique(priorities, return_inverse=True)
    return np.asarray(min(STEP, WIDEST ** (1 / max(len(levels) - 1, 1))) ** ranks)


def _by_app(apps: Array) -> list[Array]:
    order = np.argsort(apps, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(apps[order])) + 1) if len(apps) else []
