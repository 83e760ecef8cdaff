"""What an estimate starts from: a region as its next round will find it.

Times are seconds from that round, and count only while the fleet may fly.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from scheduling.engine.problem import App, Task, Travel, Vehicle

SAMPLE = 300  # tasks, which stand for any larger backlog


@dataclass(frozen=True, slots=True)
class Craft:
    rested: Vehicle  # at its base, and charged
    then: Vehicle  # as that round is given it
    flies_for: str | None = None  # the app whose tasks it is among


@dataclass(frozen=True, slots=True)
class Backlog:
    app: str
    tasks: Sequence[Task]  # all of them, or an even sample
    count: int


@dataclass(frozen=True, slots=True)
class Situation:
    fleet: Sequence[Craft]
    apps: Sequence[App]  # the job's own among them
    job: Backlog
    others: Sequence[Backlog]  # all else that waits, also in the job's own app
    alpha: float
    discount: float
    interval_s: float
    travel: Travel
    next_round_s: float = 0.0  # from now until then
