"""The α-fair utility Σ s·f((h + x) / s), in logarithms, since level^-99 underflows."""

import math
from dataclasses import dataclass

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.problem import MAX_MIN_ALPHA

# Weights keep their order, but no wider steps than this. An app whose weight is a thousand times
# another's already always comes first, and the other's routes must still count in a sum.
WIDEST_STEP = math.log(1e3)
WIDEST_RANGE = math.log(1e9)


@dataclass(frozen=True, slots=True, eq=False)
class Fairness:
    alpha: float  # at most MAX_MIN_ALPHA
    shares: Array
    history: Array
    unit: float = 1.0  # the value of a usual task

    @property
    def base(self) -> Array:
        """History, lifted a little so that nothing at all still has a logarithm."""
        return np.asarray(self.history + 1e-6 * self.unit * self.shares / self.shares.max())

    def log_levels(self, allocation: Array | float) -> Array:
        return np.asarray(np.log((self.base + allocation) / self.shares))

    def weights(self, allocation: Array | float) -> Array:
        """The utility's gradient. At the best mixture it is the normal of the face."""
        return usable_weights(-self.alpha * self.log_levels(allocation))

    def rank(self, allocation: Array) -> tuple[float, ...]:
        """Orders allocations as the utility does; at max-min, worst-off app first."""
        logs = self.log_levels(allocation)
        if self.alpha >= MAX_MIN_ALPHA:
            return tuple(np.sort(logs).round(12))
        if self.alpha == 1:
            return (float(self.shares @ logs),)
        power = 1 - self.alpha
        total = np.logaddexp.reduce(np.log(self.shares) + power * logs) / power
        # Where the worst-off app drowns the sum, the others break the tie.
        return (round(float(total), 12), *np.sort(logs).round(12))


def usable_weights(logs: Array) -> Array:
    order = np.argsort(-logs)
    steps = np.minimum(-np.diff(logs[order]), WIDEST_STEP)
    if steps.sum() > WIDEST_RANGE:
        steps *= WIDEST_RANGE / steps.sum()
    weights = np.empty(len(logs))
    weights[order] = np.exp(-np.concatenate([[0.0], np.cumsum(steps)]))[: len(logs)]
    return weights
