"""Priorities order the work inside an app, and win it nothing from the others."""

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.model.layout import Model

LOWEST = 0.01  # of the app's highest priority


def with_priorities(model: Model, priorities: Array, expected: Array) -> Model:
    """An app that can expect m tasks finds its m most urgent ones worth m in all."""
    nodes = model.nodes.copy()
    for app in range(model.apps):
        own = np.flatnonzero(nodes["open"] & (nodes["app"] == app))
        if len(own) and np.ptp(priorities[own]):
            urgency = np.maximum(priorities[own] / priorities[own].max(), LOWEST)
            nodes["worth"][own] *= urgency / np.sort(urgency)[-max(expected[app], 1) :].mean()
    return model._replace(nodes=nodes)
