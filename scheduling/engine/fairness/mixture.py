"""The best mixture of some allocations, by pairwise Frank–Wolfe steps with exact line search.

A step looks only at the apps whose allocation it changes. So an app that has all it can get
takes no part, however large its gradient, and max-min comes out lexicographic.
"""

import math

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.compiled import entry, inline, kernel
from scheduling.engine.fairness.utility import Fairness

WORK = 3_000_000  # steps times the size of the table
MAX_STEPS = 5000
NEGLIGIBLE = 1e-7


def best_mixture(fairness: Fairness, allocations: Array, start: Array) -> Array:
    """The part of each allocation, improving on the parts in `start`."""
    levels = np.ascontiguousarray((fairness.base + allocations) / fairness.shares)
    parts, room = start.copy(), np.empty((3, levels.shape[1]))
    steps = min(MAX_STEPS, max(WORK // (levels.size + 200 * levels.shape[1]), 50))
    _climb(float(fairness.alpha), fairness.shares, levels, parts, steps, room[0], room[1], room[2])
    parts[parts < NEGLIGIBLE] = 0
    return np.asarray(parts / parts.sum())


@inline
def _rise(
    alpha: float, shares: Array, mixed: Array, way: Array, step: float
) -> tuple[float, float]:
    """The utility's first and second derivative along `way`, both to one positive scale."""
    lowest = math.inf
    for app in range(len(way)):
        if way[app] != 0:
            lowest = min(lowest, mixed[app] + step * way[app])
    first = second = 0.0
    for app in range(len(way)):
        if way[app] != 0:
            level = max(mixed[app] + step * way[app], 1e-300)
            term = shares[app] * way[app] * (max(lowest, 1e-300) / level) ** alpha
            first += term
            second -= alpha * term * way[app] / level
    return first, second


@kernel
def _line_search(alpha: float, shares: Array, mixed: Array, way: Array, longest: float) -> float:
    if _rise(alpha, shares, mixed, way, longest)[0] >= 0:
        return longest
    low, high, step = 0.0, longest, 0.0
    for attempt in range(80):
        first, second = _rise(alpha, shares, mixed, way, step)
        low, high = (step, high) if first > 0 else (low, step)
        newton = step - first / second
        if abs(newton - step) < 1e-7 * step or high - low < 1e-15:
            break
        step = newton if low < newton < high and attempt % 3 < 2 else (low + high) / 2
    return step


@entry
def _climb(
    alpha: float,
    shares: Array,
    levels: Array,
    parts: Array,
    steps: int,
    mixed: Array,
    gradient: Array,
    way: Array,
) -> None:
    points, apps = levels.shape
    for _ in range(steps):
        mixed[:], anchor, lowest = 0.0, 0, math.inf
        for point in range(points):
            anchor = point if parts[point] > parts[anchor] else anchor
            for app in range(apps if parts[point] else 0):
                mixed[app] += parts[point] * levels[point, app]
        for app in range(apps):
            lowest = min(lowest, mixed[app])
        for app in range(apps):
            fall = alpha * math.log(mixed[app] / lowest)
            gradient[app] = shares[app] * math.exp(-min(fall, 500 + fall / 50, 700))
        best, worst, highest, least = anchor, anchor, 0.0, 0.0
        for point in range(points):
            score = 0.0
            for app in range(apps):
                score += gradient[app] * (levels[point, app] - levels[anchor, app])
            if score > highest:
                best, highest = point, score
            if score < least and parts[point]:
                worst, least = point, score
        size = 0.0
        for app in range(apps):
            way[app] = levels[best, app] - levels[worst, app]
            size += gradient[app] * abs(way[app])
        if highest - least <= 1e-7 * size:
            return
        step = _line_search(alpha, shares, mixed, way, parts[worst])
        if step == 0:
            return
        parts[best] += step
        parts[worst] -= step
