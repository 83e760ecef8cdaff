"""For each node, the open tasks that are nearest to it."""

from functools import reduce

import numpy as np
from scipy.spatial import cKDTree

from scheduling.engine.airspace.sight import Array
from scheduling.engine.model.layout import Model

NEIGHBOURS = 48
NEIGHBOURS_WHEN_LARGE = 20
LARGE = 5000
SAMPLED_TASKS = 2000  # a table is searched in this many of its columns at most
ROWS_AT_ONCE = 256


def with_neighbours(model: Model, threads: int = 1) -> Model:
    tasks = np.flatnonzero(model.nodes["open"])
    count = min(len(tasks), NEIGHBOURS if len(tasks) < LARGE else NEIGHBOURS_WHEN_LARGE)
    # Noise breaks ties, or tasks at one place would all have the same few neighbours.
    random = np.random.default_rng(0)
    if not count:
        near = np.zeros((len(model.nodes), 0))
    elif len(model.outward):
        chunks = np.array_split(model.nodes, len(model.nodes) // ROWS_AT_ONCE + 1)
        near = np.vstack([_from_table(model, rows, tasks, count, random) for rows in chunks])
    else:
        one, other = (model.ground.spots[model.nodes[end]] for end in ("place", "far"))
        points = np.column_stack([(one[axis] + other[axis]) / 2 for axis in "xyz"])
        points += random.normal(scale=1e-3, size=points.shape)
        found = cKDTree(points[tasks]).query(points, count, workers=threads)[1]
        near = tasks[found.reshape(len(points), count)]
    return model._replace(near=np.ascontiguousarray(near, dtype=np.int32))


def _from_table(
    model: Model, rows: Array, tasks: Array, count: int, random: np.random.Generator
) -> Array:
    if len(tasks) > SAMPLED_TASKS:
        tasks = random.choice(tasks, SAMPLED_TASKS, replace=False)
    ends = ("place", "far") if model.lanes else ("place",)
    pairs = (model.outward[rows[a]][:, model.nodes[b][tasks]] for a in ends for b in ends)
    ways = reduce(np.minimum, pairs)
    ways += random.random(ways.shape) * 1e-6
    nearest = np.argpartition(ways, count - 1, axis=1)[:, :count]
    order = np.argsort(np.take_along_axis(ways, nearest, axis=1), axis=1)
    return np.asarray(tasks[np.take_along_axis(nearest, order, axis=1)])
