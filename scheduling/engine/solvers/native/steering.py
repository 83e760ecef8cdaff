"""Weights that lead one annealing run toward the fair allocation.

At max-min the utility is too steep to anneal on: no step may cost the worst-off app a task. So the
run sees a gentler utility, and multipliers make up the rest, as in an augmented Lagrangian.
"""

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.fairness.utility import Fairness, usable_weights
from scheduling.engine.solvers.native.workbench import Workbench

FIRST_STIFFNESS, LAST_STIFFNESS = 3.0, 20.0  # the α that the run sees, were there no history
GAIN = 0.3


class Steering:
    def __init__(self, fairness: Fairness) -> None:
        self.fairness = fairness
        self.multipliers = np.zeros(len(fairness.shares))  # logarithms

    def steer(self, bench: Workbench, allocation: Array, progress: float) -> None:
        alpha, offsets = self.fairness.alpha, self.fairness.history + self.fairness.unit / 2
        usual = max(float(allocation.mean()), self.fairness.unit)
        stiffness = FIRST_STIFFNESS * (LAST_STIFFNESS / FIRST_STIFFNESS) ** progress
        bend = min(stiffness * float(np.median(offsets + allocation)) / usual, alpha)
        bend = max(bend, min(stiffness, alpha))
        logs = np.log((offsets + allocation) / self.fairness.shares)
        if progress:
            wanted = (bend - alpha) * logs
            self.multipliers += GAIN * bend / alpha * (wanted - self.multipliers)
        bends = np.minimum(bend, stiffness * (offsets + allocation) / np.maximum(allocation, usual))
        bends[abs(bends - 1) < 1e-3] = 1.001  # the kernel's formula has no case for a logarithm
        bench.weigh(usable_weights(self.multipliers - bend * logs), bends, offsets)
