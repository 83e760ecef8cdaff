"""A plan that looks further than it will be flown is made in two parts.

Fairness is settled on what is flown before the next plan takes over. Otherwise the fair part of
each plan could lie beyond that moment, and be put off for ever. The rest of the horizon is then
filled, so that drones have work if a round is late.
"""

import math

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.budget import Budget
from scheduling.engine.model.layout import NONE, Model, Tours
from scheduling.engine.reasons import REACHABLE, judge
from scheduling.engine.solvers import Solver
from scheduling.engine.solvers.native.workbench import Workbench, routes_of, tours_of

FRESH = 3  # periods of battery


def flown_part(model: Model, period_s: float) -> Model:
    """Tasks must end within the period, since a last long leg would look cheaper than it is.

    A route may run over for a promise, a drop-off, an urgent task, or an app that is too far to be
    reached in time. Only a vehicle at home, or with battery for a few periods, sets out for the
    last two: another would arrive just in time to turn back.
    """
    nodes, vehicles = model.nodes, model.vehicles
    free = np.flatnonzero(nodes["open"] & (nodes["owner"] == NONE))
    latest_s = np.minimum(nodes["latest"], period_s - nodes["service"])
    at_home = nodes["place"][vehicles["start"]] == nodes["place"][vehicles["end"]]
    at_home &= vehicles["available"] < period_s
    fresh = at_home | (vehicles["limit"] + vehicles["spare"] >= FRESH * period_s)

    brisk = model._replace(nodes=nodes.copy())
    brisk.nodes["latest"] = latest_s
    within = judge(brisk, np.flatnonzero(at_home if at_home.any() else fresh))[free] == REACHABLE
    apps = nodes["app"][free]
    too_far = np.bincount(apps[within], minlength=model.apps)[apps] == 0
    urgent = nodes["worth"][free] > nodes["value"][free]
    bound = free[within | ~(too_far | urgent)]

    promises = len(free) < nodes["open"].sum()
    overruns = (fresh & (len(bound) < len(free))) | promises | model.deliveries
    flown = setting_out_by(model, np.where(overruns, period_s, math.inf))
    flown.nodes["latest"][bound] = latest_s[bound]
    flown = _ending_by(flown, np.where(overruns, math.inf, period_s))
    too_late = judge(flown, np.arange(len(vehicles))) != REACHABLE
    flown.nodes["open"][bound[too_late[bound] | (latest_s < nodes["earliest"])[bound]]] = False
    return flown


def setting_out_by(model: Model, period_s: float | Array) -> Model:
    """Only tasks whose leg begins within the period, however long it is."""
    nodes, vehicles = model.nodes.copy(), model.vehicles.copy()
    nodes["grace"][nodes["open"] & (nodes["owner"] == NONE)], vehicles["period"] = 0, period_s
    # Promises are kept whatever they are worth, and their worth must not keep a route short.
    nodes["worth"][nodes["owner"] != NONE] = 0
    return model._replace(nodes=nodes, vehicles=vehicles)


def extended(
    model: Model, flown: Tours, period_s: float, solver: Solver, budget: Budget, seed: int
) -> Workbench:
    """The leg under way when the period ends binds the next round, so it is kept short.

    It may run over by as much as the vehicle would otherwise idle. A vehicle that has work, but no
    such leg, gets nothing beyond the period, unless deliveries wait: those seldom fit a short one.
    """
    hop = _what_follows(model, flown)
    ends_s = hop.vehicles["available"]
    has_work = (flown[model.vehicles["start"]] != model.vehicles["end"]) & (ends_s < period_s)
    hop = _ending_by(hop, np.where(has_work, 2 * period_s - ends_s, 0.0))
    hops = Workbench(setting_out_by(hop, period_s), seed).load().extend_greedily().tours
    tours = _joined(model, flown, hops)

    held = has_work & (Workbench(model).load(tours).ends_s() < period_s)
    held &= not (hop.nodes["open"] & (hop.nodes["dropoff"] != NONE)).any()
    model = _ending_by(model, np.where(held, period_s, math.inf))
    rest = _what_follows(model, tours)
    tails = solver.solve(rest, np.ones(model.apps), Workbench(rest).load().tours, budget, seed)
    return Workbench(model).load(_joined(model, tours, tails))


def done_by(model: Model, tours: Tours, time_s: float) -> Tours:
    """The routes up to their last stop that ends by `time_s`. They must hold no deliveries."""
    bench = Workbench(model).load(tours)
    leaves_s, routes = bench.state.stops["leaves"], routes_of(model, bench.tours)
    return tours_of(model, [[n for n in route if leaves_s[n] <= time_s] for route in routes])


def stretched(model: Model, horizon_s: float) -> Model:
    """With another horizon, and the same batteries."""
    vehicles = model.vehicles.copy()
    return_by_s = vehicles["limit"] + vehicles["spare"]
    vehicles["limit"] = np.minimum(return_by_s, horizon_s)
    vehicles["spare"] = return_by_s - vehicles["limit"]
    return model._replace(vehicles=vehicles)


def _ending_by(model: Model, limits_s: Array) -> Model:
    vehicles = model.vehicles.copy()
    vehicles["limit"] = np.clip(limits_s, 0, vehicles["limit"])
    vehicles["spare"] += model.vehicles["limit"] - vehicles["limit"]
    return model._replace(vehicles=vehicles)


def _what_follows(model: Model, first: Tours) -> Model:
    """The same tasks but those of `first`, for vehicles that start where and when it ends."""
    stops = Workbench(model).load(first).state.stops
    nodes, vehicles, near = model.nodes.copy(), model.vehicles.copy(), model.near.copy()
    lasts = stops["previous"][vehicles["end"]]
    nodes["open"] &= (stops["route"] == NONE) & (nodes["owner"] == NONE)
    nodes["place"][vehicles["start"]], near[vehicles["start"]] = nodes["place"][lasts], near[lasts]
    vehicles["available"], vehicles["load"] = stops["leaves"][lasts], stops["load"][lasts]
    return model._replace(nodes=nodes, vehicles=vehicles, near=near)


def _joined(model: Model, first: Tours, rest: Tours) -> Tours:
    parts = zip(routes_of(model, first), routes_of(model, rest), strict=True)
    return tours_of(model, [head + tail for head, tail in parts])
