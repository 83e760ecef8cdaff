"""Prices: what one app's task counts beside another's, for a whole flight."""

from dataclasses import replace

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.fairness.utility import Fairness
from scheduling.engine.model.layout import Model
from scheduling.engine.problem import MAX_MIN_ALPHA
from scheduling.engine.search.face import Outcome

PATIENCE = 2.0  # tasks of lag that multiply an app's price by e, at most
FAVOUR = 0.3
MOSTLY = 2 / 3  # of a route's stops
SOFT_ALPHA = 2.0  # the steepest that an app is priced by its lag alone


def patient(fairness: Fairness) -> Fairness:
    """Later flights make up for a lag of a task or two, so this one need not go out of its way."""
    alpha = min(fairness.alpha, MAX_MIN_ALPHA - 1)  # max-min itself would rank by the last task
    lift = max(alpha - 1, 0) * PATIENCE * fairness.unit * fairness.shares / fairness.shares.mean()
    return replace(fairness, alpha=alpha, history=fairness.history + lift)


def favouring(outcome: Outcome) -> Outcome:
    """At a face's own weights its corners tie, and the solver would drift from the chosen one."""
    earned = outcome.weights * outcome.chosen.allocation
    return replace(outcome, weights=outcome.weights * (1 + FAVOUR * earned / (earned.sum() or 1)))


def is_for_one_app(model: Model, route: list[int]) -> bool:
    """Such a flight keeps its prices. One that apps share is balanced anew in each round, since
    they lie together, and at fixed prices it would drift to one of them."""
    return bool(np.bincount(model.nodes["app"][route], minlength=1).max() >= MOSTLY * len(route))


def in_flight(prices: Array, planned: Array, fairness: Fairness, pressed: Array) -> Array:
    """The weights of a flight that has `prices`, with 0 for an app that is new to it.

    Such an app is priced by how it lags the one whose work it would displace, which is the one
    with most `planned`. So is each of the `pressed`, with a task about to expire, if that is more.
    """
    lags = by_lag(fairness)
    displaced = np.lexsort((prices, planned, prices > 0))[-1]
    lags *= (prices[displaced] or 1.0) / lags[displaced]
    weights = np.where(prices > 0, prices, lags)
    weights[pressed] = np.maximum(prices, lags)[pressed]
    return np.asarray(weights / weights.max())


def by_lag(fairness: Fairness) -> Array:
    soft = replace(fairness, alpha=min(fairness.alpha, SOFT_ALPHA))
    return soft.weights(fairness.unit * fairness.shares / fairness.shares.max())
