"""How long the engine may work: until a moment, or for a repeatable number of iterations."""

import time
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Budget:
    deadline: float  # on `time.perf_counter`
    iterations: int | None = None  # for each solver call; with it the clock is ignored

    @classmethod
    def of(cls, seconds: float, iterations: int | None = None) -> "Budget":
        return cls(time.perf_counter() + seconds, iterations)

    @property
    def seconds(self) -> float:
        return max(self.deadline - time.perf_counter(), 0.0)

    @property
    def spent(self) -> bool:
        return self.iterations is None and self.seconds == 0

    def part(self, fraction: float) -> "Budget":
        """A fraction of what is left."""
        return Budget.of(self.seconds * fraction, self.iterations)

    def step(self, fraction: float) -> "Budget":
        """As `part`, within one solver call, so the iterations are divided too."""
        iterations = self.iterations and max(round(self.iterations * fraction), 1)
        return Budget.of(self.seconds * fraction, iterations)

    def less(self, seconds: float) -> "Budget":
        return Budget(self.deadline - seconds, self.iterations)
