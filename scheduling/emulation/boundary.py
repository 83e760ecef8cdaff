"""The whole convex boundary of a round, found by pushing each face outward until none moves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull

from scheduling.engine import plan_round
from scheduling.engine.fairness.mixture import best_mixture
from scheduling.engine.fairness.utility import Fairness
from scheduling.engine.problem import MAX_MIN_ALPHA, Problem

Array = NDArray[Any]
MAX_CALLS = 40
FAINT = 1e-3  # the weight of an app that only breaks ties


@dataclass(frozen=True, slots=True)
class Boundary:
    axes: list[str]
    corners: list[list[float]]
    target: list[float]
    complete: bool  # every face was tried


def trace_corners(
    solve: Callable[[Array], Array], axes: int, max_calls: int = MAX_CALLS
) -> tuple[Array, bool]:
    """`solve` gives the best allocation for some weights."""
    points = [solve(weights) for weights in np.eye(axes) + FAINT]
    tried: set[tuple[float, ...]] = set()
    while True:
        corners, normals = _hull(np.array(points))
        fresh = [normal for normal in normals if tuple(normal.round(6)) not in tried]
        if not fresh or len(points) >= max_calls:
            return corners, not fresh
        tried.add(tuple(fresh[0].round(6)))
        points.append(solve(np.maximum(fresh[0], FAINT * fresh[0].max())))


def _hull(points: Array) -> tuple[Array, list[Array]]:
    """Anything less than an allocation is possible too, so its shadows close the hull."""
    axes = points.shape[1]
    masks = [np.array([mask >> axis & 1 for axis in range(axes)]) for mask in range(2**axes)]
    hull = ConvexHull(np.vstack([np.where(mask, -1.0, points) for mask in masks]))
    corners = np.unique(hull.points[hull.vertices], axis=0)
    normals = hull.equations[:, :-1]
    slanted = (normals > -1e-9).all(axis=1) & ((normals > 1e-9).sum(axis=1) > 1)
    return corners[(corners >= 0).all(axis=1)], list(np.abs(normals[slanted]))


def trace_boundary(problem: Problem, groups: dict[str, Sequence[str]], **options: Any) -> Boundary:
    """Each group of apps is an axis. `options` go to `plan_round`."""
    axis_of = {app: axis for axis, apps in enumerate(groups.values()) for app in apps}
    axes = {task.id: axis_of[task.app] for task in problem.tasks}

    def solve(weights: Array) -> Array:
        tasks = [replace(task, value=float(weights[axes[task.id]])) for task in problem.tasks]
        weighted = replace(problem, tasks=tasks, replan_s=None)
        unserved = plan_round(weighted, policy="max-throughput", **options).unserved
        served = [axis for task, axis in axes.items() if task not in unserved]
        return np.bincount(np.array(served, dtype=int), minlength=len(groups)).astype(float)

    corners, complete = trace_corners(solve, len(groups))
    shares = np.bincount([axis_of[app.id] for app in problem.apps], [a.share for a in problem.apps])
    fairness = Fairness(min(problem.alpha, MAX_MIN_ALPHA), shares, np.zeros(len(groups)))
    target = best_mixture(fairness, corners, np.full(len(corners), 1 / len(corners))) @ corners
    return Boundary(list(groups), corners.tolist(), target.round(2).tolist(), complete)
