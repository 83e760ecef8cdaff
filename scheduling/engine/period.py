"""A plan that looks further than it will be flown is made in two parts.

Fairness is settled on the legs that begin before the next plan takes over. Otherwise the fair
part of each plan could lie beyond that moment, and be put off for ever. The rest of the horizon
is then filled, so that drones have work if a round is late.
"""

import math

import numpy as np

from scheduling.engine.model.layout import NONE, Model, Tours
from scheduling.engine.solvers.native.workbench import Workbench, routes_of, tours_of


def flown_part(model: Model, period_s: float) -> Model:
    nodes = model.nodes.copy()
    nodes["leave_by"] = np.where(nodes["open"] & (nodes["owner"] == NONE), period_s, math.inf)
    return model._replace(nodes=nodes, period=float(period_s))


def what_follows(model: Model, first: Tours) -> Model:
    """The same tasks but those of `first`, for vehicles that start where and when it ends."""
    stops = Workbench(model).load(first).state.stops
    nodes, vehicles, near = model.nodes.copy(), model.vehicles.copy(), model.near.copy()
    lasts = stops["previous"][vehicles["end"]]
    nodes["open"] &= (stops["route"] == NONE) & (nodes["owner"] == NONE)
    nodes["place"][vehicles["start"]], near[vehicles["start"]] = nodes["place"][lasts], near[lasts]
    vehicles["available"], vehicles["load"] = stops["leaves"][lasts], stops["load"][lasts]
    return model._replace(nodes=nodes, vehicles=vehicles, near=near)


def joined(model: Model, first: Tours, rest: Tours) -> Tours:
    parts = zip(routes_of(model, first), routes_of(model, rest), strict=True)
    return tours_of(model, [head + tail for head, tail in parts])
