"""How far a round plans, and how long a flight keeps its prices."""

import math
from collections.abc import Sequence

from scheduling.engine.distances import travel_s
from scheduling.engine.problem import Task, Travel, Vehicle

LONGEST_FLIGHT_S = 1800.0  # a battery that lasts longer flies several, without landing


def flight_s(horizon_s: float, *, has_battery: bool) -> float:
    """After this long, whom a vehicle flies for is decided anew."""
    return max(horizon_s, LONGEST_FLIGHT_S) if has_battery else horizon_s


def plan_horizon_s(
    horizon_s: float,
    interval_s: float,
    vehicles: Sequence[Vehicle],
    tasks: Sequence[Task],
    travel: Travel,
) -> float:
    """To the end of every flight that is under way, or that begins before the next round."""
    limited = [each for each in vehicles if each.return_by_s < math.inf]
    ends_s = (each.return_by_s + each.landed * (interval_s - each.charging_s) for each in limited)
    last_s, most_s = max(ends_s, default=0.0), flight_s(horizon_s, has_battery=True)
    if last_s > most_s:
        slowest = min(limited, key=lambda each: each.speed_mps)
        most_s += max((_alone_s(task, slowest, travel) for task in tasks), default=0.0)
    return max(horizon_s, min(last_s, most_s))


def _alone_s(task: Task, vehicle: Vehicle, travel: Travel) -> float:
    return travel_s(travel, vehicle.speed_mps, vehicle.start, *task.places) + task.on_the_spot_s
