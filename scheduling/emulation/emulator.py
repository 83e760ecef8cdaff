"""Many rounds of one scenario under one policy."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from scheduling.emulation.demand import Completion
from scheduling.emulation.scenario import Scenario
from scheduling.emulation.world import World
from scheduling.engine.problem import Place

__all__ = ["Run", "World", "emulate", "rounds_of"]


@dataclass(frozen=True, slots=True)
class Run:
    policy: str
    completions: list[Completion]
    asked: Counter[str]
    round_s: list[float]  # the time that each round took to plan
    tracks: list[list[tuple[float, Place]]]
    drone_s: Counter[str] = field(default_factory=Counter)  # by app, as are the next two
    expired: Counter[str] = field(default_factory=Counter)
    longest_open_s: Mapping[str, float] = field(default_factory=dict)


def rounds_of(scenario: Scenario) -> int:
    return math.ceil(scenario.duration_s / scenario.settings.interval_s - 1e-9)


def emulate(
    scenario: Scenario, policy: str = "mobius", on_round: Callable[[], object] = lambda: None
) -> Run:
    world, round_s = World(scenario), []
    for number in range(rounds_of(scenario)):
        round_s.append(world.play_round(number, policy).search.seconds)
        on_round()
    demand, end_s = world.demand, scenario.duration_s
    demand.finish(end_s)
    return Run(
        policy=policy,
        completions=demand.completions,
        asked=demand.asked,
        round_s=round_s,
        tracks=[drone.track for drone in world.drones.values()],
        drone_s=world.drone_time(end_s),
        expired=demand.expired,
        longest_open_s=demand.longest_open_s(end_s),
    )
