"""The weights of a flight that is under way. It keeps to the prices that it took off with."""

from dataclasses import replace

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.fairness.utility import Fairness
from scheduling.engine.model.layout import NONE, Model, Tours
from scheduling.engine.search.face import NEAR
from scheduling.engine.solvers.native.workbench import Workbench

SOFT_ALPHA = 2.0  # the steepest that an app is priced in the middle of a flight
LEANS = (100.0, 4.0, 1.5)  # by which the app that lags most may gain on the one that leads


def standing(own: Array, planned: Array, fairness: Fairness, pressed: Array) -> Array:
    """`own` are the flight's prices, 0 for an app that is new to it.

    Such an app is priced by how it lags the one whose work it would displace, which is the one
    with most `planned`. So is each of the `pressed`, with a task about to expire, if that is more.
    """
    soft = replace(fairness, alpha=min(fairness.alpha, SOFT_ALPHA))
    by_lag = soft.weights(fairness.unit * fairness.shares / fairness.shares.max())
    displaced = np.lexsort((own, planned, own > 0))[-1]
    by_lag *= (own[displaced] or 1.0) / by_lag[displaced]
    weights = np.where(own > 0, own, by_lag)
    weights[pressed] = np.maximum(own, by_lag)[pressed]
    return np.asarray(weights / weights.max())


def leaning(model: Model, weights: Array, fairness: Fairness, start: Tours, seed: int) -> Array:
    """Toward the apps that lag now, as far as that costs next to nothing at `weights`.

    Where apps lie together this evens them out round by round. It turns no flight back.
    """
    apps = np.unique(model.nodes["app"][model.nodes["open"]])
    if not fairness.alpha or len(apps) < 2:
        return weights
    bench, prizes = Workbench(model, seed), model.nodes["worth"] * weights[model.nodes["app"]]

    def earned(tried: Array) -> float:
        bench.weigh(tried)
        stops = bench.load(start).extend_greedily().state.stops
        return float(prizes[stops["route"] != NONE].sum())

    enough, stops = (1 - NEAR) * earned(weights), bench.state.stops
    # Lag is judged halfway through the round, or apps with small shares would overshoot together.
    in_this_round = (stops["route"] != NONE) & (stops["leaves"] <= model.next_round)
    lags = np.log(fairness.weights(model.nodes["value"][in_this_round].sum() / 2) / weights)
    lags = np.clip((lags - lags[apps].max()) / (np.ptp(lags[apps]) or 1.0), -1, 0)
    tries = (weights * lean**lags for lean in LEANS)
    return next((tried for tried in tries if earned(tried) >= enough), weights)
