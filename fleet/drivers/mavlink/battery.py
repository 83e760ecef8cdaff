"""How far to believe an autopilot's percentage.

ArduPilot's is only what has been used since it started. So a half-empty pack reads 100% after a
restart, and a charged one goes on reading half.
"""

import time
from dataclasses import dataclass, replace

import numpy as np

from fleet.drivers.mavlink.link import NEVER
from fleet.drivers.mavlink.vehicle import Vehicle

SENSOR_ERROR = 0.015  # of the voltage
DRIFT = 0.05  # of the charge: a rise this small needs no explanation
ROUNDING = 0.02
RECOVERY_S = 30.0  # after a flight the voltage comes back by itself
FULL_CELL_V = 4.2
# A lithium-polymer cell at rest. Other lithium cells hold more at each voltage below the top.
CELL_VOLTS = (3.3, 3.69, 3.73, 3.77, 3.8, 3.84, 3.87, 3.95, 4.02, 4.11, FULL_CELL_V)


@dataclass(frozen=True, slots=True)
class Scale:
    """From a resting pack's voltage to its charge."""

    volts: tuple[float, ...]
    charges: tuple[float, ...]

    def charge(self, volts: float) -> float:
        return float(np.interp(volts, self.volts, self.charges))

    def at_most(self, volts: float) -> float:
        return self.charge(volts * (1 + SENSOR_ERROR))


def lithium_scale(full_v: float) -> Scale | None:
    cells = round(full_v / FULL_CELL_V)
    if cells < 1:
        return None
    charges = np.linspace(0, 1, len(CELL_VOLTS))
    return Scale(tuple(cells * volts for volts in CELL_VOLTS), tuple(charges))


@dataclass(frozen=True, slots=True)
class Known:
    """The last charge that was believed."""

    charge: float
    volts: float | None  # the lowest since then, once it has recovered
    at: float  # a wall-clock timestamp
    excess: float = 0.0  # by which the autopilot's figure is too high


class Gauge:
    def __init__(self, known: Known | None) -> None:
        self.known = known
        self.scale: Scale | None = None
        self.charge: float | None = None  # the best guess; in doubt, the lowest
        self.doubt = ""  # for the operator
        self._armed_at = NEVER

    def read(self, vehicle: Vehicle) -> None:
        claimed, volts, known = vehicle.battery, vehicle.volts, self.known
        if claimed is None:
            self.charge, self.doubt = None, ""
        elif vehicle.armed:  # under load the voltage says little
            self._armed_at, excess = time.monotonic(), known.excess if known else 0.0
            self.charge, self.doubt = max(round(claimed - excess, 2), 0.0), ""
            self._believe(self.charge, volts, excess)
        else:
            self._read_at_rest(claimed, volts)

    def is_recharged(self, vehicle: Vehicle, recharge_s: float) -> bool:
        """Whether it is full, though it claims less. A charger alone can raise the voltage."""
        known, volts = self.known, vehicle.volts
        if not (known and self.scale and volts) or known.charge >= 1 - DRIFT:
            return False
        has_had_time = time.time() - known.at >= (1 - known.charge) * recharge_s
        return has_had_time and self._has_risen(volts) and self.scale.at_most(volts) >= 1

    def _read_at_rest(self, claimed: float, volts: float | None) -> None:
        known, against = self.known, {}
        if self.scale and volts and claimed > self.scale.at_most(volts) + ROUNDING:
            charge = round(self.scale.charge(volts), 2)
            against[charge] = f"its {volts:.1f} V mean about {charge:.0%}"
        if known and claimed > known.charge + DRIFT and not self._has_risen(volts):
            against[known.charge] = f"it had {known.charge:.0%} and its voltage has not risen"
        self.charge = min(against, default=claimed)
        if not against:
            self.doubt = ""
            self._believe(claimed, volts, 0.0)
            return
        self.doubt = f"The battery claims {claimed:.0%}, but {against[self.charge]}."
        known = known or Known(self.charge, volts, time.time())
        if abs(claimed - self.charge - known.excess) > ROUNDING or not self.known:
            self.known = replace(known, excess=round(claimed - self.charge, 2))

    def _has_risen(self, volts: float | None) -> bool:
        lowest = self.known and self.known.volts
        return bool(volts and lowest and volts > lowest * (1 + SENSOR_ERROR))

    def _believe(self, charge: float, volts: float | None, excess: float) -> None:
        known = self.known
        if known is None or (charge, excess) != (known.charge, known.excess):
            self.known = Known(charge, volts, time.time(), excess)
        elif volts:
            is_recovering = time.monotonic() - self._armed_at < RECOVERY_S
            change = volts / known.volts - 1 if known.volts else -1
            if (abs(change) if is_recovering else -change) > SENSOR_ERROR / 3:
                self.known = replace(known, volts=volts)
