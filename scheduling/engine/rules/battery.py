"""From a battery's charge to the time in which a vehicle may work."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from scheduling.engine.problem import Vehicle


class Sortie(NamedTuple):
    available_s: float  # in the air and free to go
    return_by_s: float  # above its base, with enough left to land


@dataclass(frozen=True, slots=True)
class Battery:
    """Charge runs from 0 to 1. Every second in the air costs the same, hovering included."""

    endurance_s: float
    reserve: float = 0.0
    recharge_s: float = 0.0  # from empty to full
    takeoff_s: float = 0.0
    landing_s: float = 0.0

    def drained(self, charge: float, airborne_s: float) -> float:
        return charge - airborne_s / self.endurance_s

    def ready_in_s(self, charge: float) -> float:
        return (1.0 - charge) * self.recharge_s

    def in_flight(self, charge: float, at_s: float) -> Sortie:
        """For a vehicle that is in the air with `charge` at `at_s`."""
        usable_s = (charge - self.reserve) * self.endurance_s - self.landing_s
        return Sortie(at_s, at_s + usable_s)

    def from_ground(self, charge: float, at_s: float) -> Sortie:
        """For a vehicle that takes off at `at_s` with `charge`."""
        return self.in_flight(self.drained(charge, self.takeoff_s), at_s + self.takeoff_s)

    def from_charger(self, charge: float, at_s: float, not_before_s: float = 0.0) -> Sortie:
        """For a vehicle that has `charge` at its base at `at_s`, and leaves once it is full."""
        return self.from_ground(1.0, max(at_s + self.ready_in_s(charge), not_before_s))

    def charged(self, charge: float, seconds: float) -> float:
        """After so long on the charger."""
        return 1.0 if seconds >= self.ready_in_s(charge) else charge + seconds / self.recharge_s

    def fitted_to(self, vehicle: Vehicle, *, charging_s: float | None) -> Vehicle:
        """What the planner must know of it. `charging_s` is None unless it has landed."""
        return replace(
            vehicle,
            landed=charging_s is not None,
            charging_s=min(charging_s or 0.0, vehicle.available_s) if self.recharge_s else 0.0,
            charge_rate=self.endurance_s / self.recharge_s if self.recharge_s else math.inf,
            turnaround_s=self.takeoff_s + self.landing_s,
        )
