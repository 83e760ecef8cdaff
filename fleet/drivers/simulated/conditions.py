import math
from dataclasses import dataclass

CRAWL_MPS = 0.1


@dataclass(frozen=True, slots=True)
class Conditions:
    """The weather and the faults that a region's simulated drones meet: `Region.simulation`."""

    wind_mps: float = 0.0  # with 0 they feel the wind that the region's weather reports
    wind_from_deg: float = 270.0
    failure_rate: float = 0.0  # the chance that a stop fails
    link_losses_per_hour: float = 0.0  # for each drone
    link_loss_s: float = 120.0
    seed: int = 0

    def ground_speed_mps(self, airspeed_mps: float, track_deg: float) -> float:
        """The wind triangle: the drone heads into the crosswind to hold its track."""
        angle = math.radians(self.wind_from_deg - track_deg)
        headwind, crosswind = self.wind_mps * math.cos(angle), self.wind_mps * math.sin(angle)
        along_track = math.sqrt(max(airspeed_mps**2 - crosswind**2, 0.0))
        return max(along_track - headwind, CRAWL_MPS)
